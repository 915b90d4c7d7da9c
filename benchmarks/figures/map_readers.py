"""How the readers of maps grow with their input, and how soon they refuse a file that is past a limit."""

import gzip
import json
import zipfile
from pathlib import Path

import openpyxl

from benchmarks.figures import table
from benchmarks.processes import RASBS, run
from benchmarks.replaying import scratch_folder

SIZES = (10, 50_000)  # vertices; the first shows what starting costs
CAPPED = ("prlimit", f"--as={1 << 30}")
FORMATS = ("KML", "GPX", "GTFS shapes", "Overpass JSON", "xlsx posts")


def _write(form: str, count: int, path: Path) -> None:
    points = [(48 + 2e-4 * index, 17 + 1e-4 * index) for index in range(count)]
    if form == "xlsx posts":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in [("km", "lat", "lon"), *((0.0234 * index, *point) for index, point in enumerate(points))]:
            sheet.append(row)
        book.save(path)
        return
    pieces = [points[start : start + 101] for start in range(0, count - 1, 100)]
    if form == "KML":
        lines = (" ".join(f"{lon},{lat}" for lat, lon in piece) for piece in pieces)
        shapes = (
            f"<Placemark><LineString><coordinates>{line}</coordinates></LineString></Placemark>" for line in lines
        )
        path.write_text(f"<kml>{''.join(shapes)}</kml>")
    elif form == "GPX":
        lines = ("".join(f'<rtept lat="{lat}" lon="{lon}"/>' for lat, lon in piece) for piece in pieces)
        path.write_text(f"<gpx><rte>{'</rte><rte>'.join(lines)}</rte></gpx>")
    elif form == "GTFS shapes":
        rows = (f"{name},{y},{x},{at}\n" for name, piece in enumerate(pieces) for at, (y, x) in enumerate(piece))
        path.write_text("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n" + "".join(rows))
    else:
        ways = [
            {
                "type": "way",
                "id": name,
                "tags": {"railway": "rail"},
                "geometry": [{"lat": y, "lon": x} for y, x in piece],
            }
            for name, piece in enumerate(pieces)
        ]
        path.write_text(json.dumps({"elements": ways}))


def _past_limits(folder: Path) -> dict[str, Path]:
    entities = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
    texts = {
        "KML whose entities expand to 1 GB": f'<!DOCTYPE kml [<!ENTITY e0 "x">{entities}]><kml>&e9;</kml>',
        "KML nested a million deep": "<kml>" + "<Folder>" * 1_000_000,
        "OpenStreetMap XML with a tag of 50 MB": '<osm version="0.6"><node id="' + "1" * (50 << 20),
        "Overpass JSON nested a million deep": '{"elements":' + "[" * 1_000_000,
    }
    files = {name: folder / str(number) for number, name in enumerate([*texts, "KMZ", "gzip", "xlsx"])}
    for name, text in texts.items():
        files[name].write_text(text)
    with zipfile.ZipFile(files["KMZ"], "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", b"<kml>" + b" " * (100 << 20))
    files["gzip"].write_bytes(gzip.compress(b'<osm version="0.6">') + gzip.compress(b" " * (10 << 20)) * 1000)
    book = openpyxl.Workbook()
    book.active.cell(1_000_000, 16_000, 1)
    book.save(files["xlsx"])
    names = {"KMZ": "KMZ of 100 MB of blanks", "gzip": "gzip of 10 GB of blanks", "xlsx": "xlsx with a far-off cell"}
    return {names.get(name, name): path for name, path in files.items()}


def measure() -> str:
    growth = []
    with scratch_folder() as folder:
        for form in FORMATS:
            outcomes = []
            for count in SIZES:
                _write(form, count, folder / "map")
                outcomes.append(run(*RASBS, "map", "info", folder / "map"))
                assert outcomes[-1].status == 0, outcomes[-1].messages
            growth.append([form, *(f"{each.cpu_s:.1f} s, {each.peak_mb:.0f} MB" for each in outcomes)])
        refusals = [run(*CAPPED, *RASBS, "map", "info", path) for path in _past_limits(folder).values()]
    statuses = " or ".join(sorted({str(each.status) for each in refusals}))
    cpu_s, peak_mb = max(each.cpu_s for each in refusals), max(each.peak_mb for each in refusals)
    return f"""## Map readers

CPU time and peak memory of `rasbs map info` on made-up files.

{table(["Format", *(f"{count:,} vertices" for count in SIZES)], growth)}

Seven files that are past a limit, such as a gzip of 10 GB of blanks, are read under a cap of 1 GB.
The command exits {statuses}, after at most {cpu_s:.2f} s and {peak_mb:.0f} MB."""
