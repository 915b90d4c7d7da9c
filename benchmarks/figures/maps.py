"""The importers against real maps."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, rasbs, scratch_folder
from rail_map.network import Network
from rasbs_bringup.map_sources import open_map

EXTRACT, POSTS = DATA / "osm" / "erfurt-halle.osm.pbf", DATA / "osm" / "erfurt-halle-posts.csv"
LIGURIA = DATA / "osm" / "ventimiglia-albenga.geojson"
POSTED = (
    ("51.2046024,11.970343", "51.1843476,11.9053047", 5600),
    ("51.460766,11.9945529", "51.4458029,11.9713472", 2800),
    ("51.4756206,11.9880187", "51.4458029,11.9713472", 4600),
)
SAMPLE_M = 20.0


def measure() -> str:
    return f"""## Maps

Real data, © OpenStreetMap contributors. `rasbs map distance` between kilometre posts of Erfurt–Halle, on a store built
from the PBF extract and on one built from its table of posts alone. The target for the extract is 1%.

{table(("By the posts (m)", "Error of the extract", "Error of the posts alone"), _distances())}

{_tunnels()}

How far a drawn line lies from the nearest mapped rail, sampled every {SAMPLE_M:g} m.

{table(("Drawn from", "Data", "Length (km)", "Median (m)", "95% (m)", "Worst (m)"), _drawn_lines())}"""


def _distances() -> list[list[str]]:
    rows = [[f"{posted_m:,}"] for *_, posted_m in POSTED]
    with scratch_folder() as folder:
        for source in (EXTRACT, POSTS):
            rasbs("map", "build", source, out=folder / "map.gpkg")
            for row, (start, end, posted_m) in zip(rows, POSTED, strict=True):
                metres = float(rasbs("map", "distance", folder / "map.gpkg", start, end).split()[0])
                row.append(f"{metres / posted_m - 1:+.2%}")
    return rows


def _tunnels() -> str:
    features = json.loads(LIGURIA.read_text(encoding="utf-8"))["features"]
    tagged = {feature["id"] for feature in features if feature["properties"].get("tunnel") == "yes"}
    with scratch_folder() as folder:
        rasbs("map", "build", LIGURIA, out=folder / "map.gpkg")
        tunnels = [element for element in open_map(folder / "map.gpkg").elements.values() if element.tunnels]
    stored = {element.id.split(":")[0] for element in tunnels}
    length_km = sum(element.length_m for element in tunnels) / 1000
    return (
        f"The store of Ventimiglia–Albenga has {len(stored & tagged)} of the file's {len(tagged)} tunnel ways "
        f"and {len(stored - tagged)} others: {length_km:.1f} km of track."
    )


def _drawn_lines() -> Iterator[tuple[object, ...]]:
    posts, extract = open_map(POSTS), open_map(EXTRACT)
    yield "Erfurt–Halle's posts, where at most 250 m apart", "real", *_offsets(_between_posts(posts, 250), extract)
    yield "Erfurt–Halle's posts, up to 10 km apart", "real", *_offsets(_between_posts(posts, np.inf), extract)
    brussels, regional = DATA / "brussels", DATA / "synthetic-regional"
    surveys: list[tuple[str, str, list[Path], Path]] = [
        ("Brussels run 28876", "real", [brussels / "log_28876.csv"], brussels / "network.geojson"),
        (
            "That run, and 29083 with fixes up to 200 m off",
            "real",
            [brussels / "log_28876.csv", brussels / "log_29083.csv"],
            brussels / "network.geojson",
        ),
        ("One run of `synthetic-regional`, with three outages", "simulated", [regional], regional / "map.geojson"),
    ]
    for name, kind, runs, reference in surveys:
        elements = open_map(*runs).elements.values()
        points = [element.point(at)[:2] for element in elements for at in np.arange(0, element.length_m, SAMPLE_M)]
        yield name, kind, *_offsets(points, open_map(reference))


def _between_posts(network: Network, widest_m: float) -> list[tuple[float, float]]:
    return [
        element.point(offset_m)[:2]
        for element in network.elements.values()
        for one, other in zip(element.posts, element.posts[1:], strict=False)
        if other.offset_m - one.offset_m <= widest_m
        for offset_m in np.arange(one.offset_m + SAMPLE_M / 2, other.offset_m, SAMPLE_M)
    ]


def _offsets(points: list[tuple[float, float]], reference: Network) -> list[str]:
    distances = [reference.nearest(*point).distance_m for point in points]
    return [f"{value:.1f}" for value in (len(points) * SAMPLE_M / 1000, *np.percentile(distances, [50, 95, 100]))]
