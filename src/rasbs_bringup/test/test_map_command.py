import json
import subprocess
import sys

import pyogrio.raw
import pytest

from rail_map.loading import load_network
from rasbs_bringup.cli import main
from rasbs_bringup.map_sources import open_map

POSTED = [
    ("51.2046024,11.970343", "51.1843476,11.9053047", 5600),
    ("51.460766,11.9945529", "51.4458029,11.9713472", 2800),
    ("51.4756206,11.9880187", "51.4458029,11.9713472", 4600),
]
HOSTILE = "<img src=x onerror=alert(1)></script>\x1b[2J"


@pytest.fixture
def rasbs_map(capsys):
    def run(*words, status=0):
        assert main(["map", *map(str, words)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.fixture
def source(tmp_path):
    """Two lines south and west of Greenwich, 1 km apart."""
    geometries = [{"type": "LineString", "coordinates": [[x, -33.0], [x, -33.01]]} for x in (-70.0, -70.01)]
    features = [{"properties": {"ref": "L1"}, "geometry": geometry} for geometry in geometries]
    stop = {"type": "Point", "coordinates": [-70.0, -33.009]}
    features.append({"properties": {"railway": "stop", "name": HOSTILE}, "geometry": stop})
    (tmp_path / "line.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return tmp_path / "line.geojson"


@pytest.fixture
def store(rasbs_map, source):
    rasbs_map("build", source, "--out", source.with_suffix(".gpkg"))
    return source.with_suffix(".gpkg")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_store_and_its_source_give_the_same_answers(rasbs_map, source, store):
    for action, *rest in (["info"], ["locate", "-33.005,-70.0"], ["distance", "-33.0,-70.0", "-33.01,-70.0"]):
        assert rasbs_map(action, store, *rest) == rasbs_map(action, source, *rest)
    assert rasbs_map("distance", store, "-33.0,-70.0", "-33.01,-70.0").startswith("1109.0 m by rail")
    assert rasbs_map("info", store).count("ends with no buffer stop") == 4


def test_names_stay_text_in_the_pictures_and_the_terminal(rasbs_map, source):
    rasbs_map("draw", source, "--out", source.with_suffix(".html"))
    page = source.with_suffix(".html").read_text(encoding="utf-8")
    assert all(f"{layer} layer" in page for layer in ("Micro", "Meso", "Macro"))
    assert "onerror=alert(1)" in page
    assert "<img src=x" not in page
    assert HOSTILE.replace("\x1b", " ") in rasbs_map("locate", source, "-33.005,-70.0")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["locate", "-70.0,-33.005"], "look swapped"),
        (["locate", "10,10"], "no track within 2 km"),
        (["locate", "-33,005,-70,0"], "write LAT,LON"),
        (["locate", "nan,0"], "out of range"),
        (["locate", "6346000,406000"], "projected"),
        (["distance", "-33.0,-70.0", "-33.0,-70.01"], "no route between track-1 and track-2"),
        (["build", "--out", "map.geojson"], "ends in .gpkg"),
    ],
)
def test_bad_input_gets_one_message(rasbs_map, source, words, cause):
    (message,) = rasbs_map(words[0], source, *words[1:], status=2).splitlines()
    assert cause in message


def test_ctrl_c_while_writing_leaves_the_earlier_map_whole(rasbs_map, source, store, monkeypatch):
    before, write = files(store.parent), pyogrio.raw.write

    def interrupted(*arguments, layer, **options):
        write(*arguments, layer=layer, **options)
        if layer == "micro_stops":
            raise KeyboardInterrupt

    monkeypatch.setattr(pyogrio.raw, "write", interrupted)
    assert "interrupted" in rasbs_map("build", source, "--out", store, status=130)
    assert files(store.parent) == before


def test_a_disk_that_fills_at_any_point_leaves_the_earlier_store_whole(store):
    script = """
import resource, sys
from pathlib import Path
from rail_common.errors import InputError
from rail_map.layers import Layers
from rail_map.loading import load_network
from rail_map.store.writing import write_store
store = Path(sys.argv[1])
layers = Layers(load_network(store))
for room in range(0, store.stat().st_size - 8192, 28_672):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        write_store(layers, [], store)
        print("written")
    except InputError as error:
        print(error)
"""
    before = files(store.parent)
    messages = subprocess.check_output([sys.executable, "-c", script, store], text=True).splitlines()
    assert len(messages) > 5
    assert all(message.startswith(f"{store}: cannot be written: ") for message in messages)
    assert files(store.parent) == before


@pytest.mark.parametrize("name", ["erfurt-halle.osm.pbf", "erfurt-halle-posts.csv"])
def test_erfurt_halle_has_its_posted_distances_within_one_percent(rasbs_map, data, tmp_path, name):
    assert "post out of order" in rasbs_map("build", data / "osm" / name, "--out", tmp_path / "map.gpkg")
    for start, end, posted_m in POSTED:
        metres = float(rasbs_map("distance", tmp_path / "map.gpkg", start, end).split()[0])
        assert metres == pytest.approx(posted_m, rel=0.01)
    assert rasbs_map("locate", tmp_path / "map.gpkg", POSTED[1][0]).split()[:4] == [
        "Line",
        "6343",
        "Kilometre",
        "2.000",
    ]


def test_the_ligurian_line_builds_with_its_tunnels(rasbs_map, data, tmp_path):
    rasbs_map("build", data / "osm" / "ventimiglia-albenga.geojson", "--out", tmp_path / "map.gpkg")
    elements = load_network(tmp_path / "map.gpkg").elements.values()
    assert len({element.id.split(":")[0] for element in elements if element.tunnels}) == 62


def test_a_line_drawn_from_real_runs_lies_by_the_mapped_rail_though_one_run_is_far_off(data):
    (line,) = open_map(*(data / "brussels" / f"log_{number}.csv" for number in (29083, 28876))).elements.values()
    mapped = load_network(data / "brussels" / "network.geojson")
    assert line.length_m > 5000
    assert max(mapped.nearest(*vertex).distance_m for vertex in zip(line.latitudes, line.longitudes, strict=True)) < 5
