"""The cases about maps and `rasbs check`, each with the right result from its `case.txt`."""

import csv
import shutil

import openpyxl
import pytest

from rail_map.loading import load_network
from rasbs_bringup.cli import main


@pytest.fixture
def rasbs(cases, tmp_path, monkeypatch, capsys):
    """Runs a command in a copy of a case's folder, and gives all that it printed."""

    def run(case, command, status=0):
        shutil.copytree(cases / case, tmp_path, dirs_exist_ok=True)
        monkeypatch.chdir(tmp_path)
        assert main(command.split()) == status
        return "".join(capsys.readouterr())

    return run


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def brakes(folder):
    return [row for row in rows(folder / "out/events.csv") if row["event"] == "brake"]


@pytest.mark.parametrize(
    ("case", "command", "says"),
    [
        ("format-gtfs-shapes", "map info shapes.txt", "Track             1.0 km"),
        ("format-kml", "map info line.kml", "Track             1.0 km"),
        ("format-overpass-json", "map info overpass.json", "Track             1.0 km"),
        ("osm-josm-deleted-node", "map distance line.osm 48.1008993,17.1 48.1170875,17.1", "1800.0 m by rail"),
        ("overpass-timeout-remark", "map info line.osm", "the download is incomplete"),
        ("overpass-timeout-remark", "check --map line.osm", "warning: map: line.osm: the download is incomplete"),
        ("stray-vertex", "map info nullisland.geojson", "line: vertex 3 lies 14,102.1 km from"),
        ("stray-vertex", "map info seg5000.geojson", "line: vertex 3 lies 4,461.0 km from"),
    ],
)
def test_a_map_command_gives_the_right_answer(rasbs, case, command, says):
    assert says in rasbs(case, command)


def test_other_tags_give_limits_tunnel_and_gradient(rasbs, tmp_path):
    rasbs("gis-osm-other-tags", "replay gnss.csv --map line.gpkg --out out")
    fast, slow = load_network(tmp_path / "line.gpkg").elements.values()
    assert [each.speed_limit_mps(1) * 3.6 for each in (fast, slow)] == pytest.approx([100, 40])
    assert (slow.in_tunnel(1), slow.gradients[0].rise) == (True, -0.025)
    assert "speed_limit" in brakes(tmp_path)[0]["reason"]


def test_a_route_relation_is_no_second_track(rasbs, tmp_path):
    rasbs("overpass-geojson-route-relation", "replay gnss.csv --map line.geojson --out out")
    assert (tmp_path / "out/route.txt").read_text().split() == ["way/11", "way/12"]
    assert float(rows(tmp_path / "out/positions.csv")[-1]["track_confidence"]) > 0.99
    assert "speed_limit" in brakes(tmp_path)[0]["reason"]


def test_posts_give_their_limit_and_gradient_under_other_names(cases):
    (element,) = load_network(cases / "posts-speed-column/posts_max.csv").elements.values()
    assert (element.speed_limit_mps(100) * 3.6, element.gradients[0].rise) == pytest.approx((40, -0.025))


def test_a_shapefile_s_cut_names_are_read(rasbs, tmp_path):
    rasbs("shapefile-cut-column-names", "replay gnss.csv --map line.shp --out out")
    (element,) = load_network(tmp_path / "line.shp").elements.values()
    assert [mps * 3.6 for mps in element.speed_limits[0][2:]] == pytest.approx([60, 120])
    assert "speed_limit" in brakes(tmp_path)[0]["reason"]


def test_heights_in_feet_become_metres(cases):
    (element,) = load_network(cases / "shapefile-heights-in-feet/line.shp").elements.values()
    assert element.altitudes[[0, -1]] == pytest.approx([10, 26], abs=0.01)


def test_check_reads_the_map_and_tries_the_stops_and_journeys_on_it(rasbs, cases, tmp_path):
    assert "map.geojson" in rasbs("check-reads-nothing", "check --line line.yaml", 2)
    far = cases / "format-kml/line.kml"
    assert "stops.csv, line 2: stop Upper is" in rasbs("check-reads-nothing", f"check --line line.yaml --map {far}", 2)

    book = openpyxl.Workbook()
    for row in (("Name", "Latitude", "Longitude"), ("Elm", 48.105, 17.1)):
        book.active.append(row)
    book.save(tmp_path / "stops.xlsx")
    (tmp_path / "mine.yaml").write_text("{map: line.kml, stops: stops.xlsx, journeys: r1.yaml}")
    (tmp_path / "r1.yaml").write_text("calls: [Elm]")
    assert rasbs("format-kml", "check --line mine.yaml").endswith("ok\n")
    assert "stops.xlsx" in rasbs("format-kml", "check --line mine.yaml --blocked-areas stops.xlsx", 2)
    (tmp_path / "r1.yaml").write_text("calls: [Elms]")
    assert "did you mean Elm?" in rasbs("format-kml", "check --line mine.yaml", 2)


def test_posts_come_as_a_workbook_too(rasbs, cases, tmp_path):
    book = openpyxl.Workbook()
    for line in (cases / "posts-speed-column/posts_max.csv").read_text().splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "posts.xlsx")
    said = rasbs("posts-speed-column", "map info posts.xlsx")
    assert "0.4 km" in said
    assert "taken: rows: 3; fields line, km, latitude, longitude, gradient_promille, max_speed_kmh" in said


def test_an_odometer_on_the_relay_s_pin_is_refused(rasbs):
    said = rasbs("pin-clash", "check --config pins.yaml", 2)
    assert "pins.yaml, line 3: sensors.odometer.source and output.relay_pin both use GPIO 17" in said
