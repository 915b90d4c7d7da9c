"""`rasbs replay` and `rasbs survey` as a user meets them: their files, their errors, and failures while writing."""

import io
import json
import re
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from benchmarks.processes import RASBS, run
from benchmarks.replaying import rasbs, replay
from rail_common.table import write_table
from rail_map.geodesy import moved
from rasbs_bringup.cli import main
from rasbs_bringup.report.survey import SurveyReport
from rasbs_bringup.report.trip import TripReport

START, ORIGIN = 1_700_000_000, (47.0, 8.0)
RESULT_FILES = {"positions.csv", "events.csv", "route.txt", "candidates.geojson", "report.html"}
PLACE = ("time", "latitude", "longitude")


def write_fixes(path, seconds=60, origin=ORIGIN, start=START):
    """Eastward at 10 m/s, with no fix from second 30 to 40."""
    kept = [second for second in range(seconds + 1) if not 30 < second < 40]
    write_table(path, PLACE, [(start + second, *moved(*origin, 100 + 10 * second, 0)) for second in kept])


def write_line(folder, element="main", stop="Halt"):
    line = {"type": "LineString", "coordinates": [moved(*ORIGIN, east, 0)[::-1] for east in range(0, 3001, 100)]}
    feature = {"type": "Feature", "properties": {"id": element}, "geometry": line}
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    stops = [(stop, *moved(*ORIGIN, 400, 0), 62.5)]
    write_table(folder / "stops.csv", ("name", "latitude", "longitude", "safe_distance_m"), stops)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder with a log, its map and a stop."""
    monkeypatch.chdir(tmp_path)
    write_fixes(tmp_path / "log.csv")
    write_line(tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


class Page(HTMLParser):
    """A report's tags, visible text and chart data."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.charts = [], "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data
        elif self.tags[-1][1].get("type") == "application/json":
            self.charts.append(json.loads(data))


def test_a_replay_writes_the_whole_result_folder(here):
    result = replay("log.csv", here / "out", map="map.geojson", stops="stops.csv")
    assert {path.name for path in result.folder.iterdir()} == RESULT_FILES
    columns = (
        "time latitude longitude element offset_m speed_mps protection_m track_confidence mode assurance supervision"
    )
    assert list(result.positions()[0]) == columns.split()
    assert np.diff(result.column("time")) == pytest.approx(0.1, abs=1e-5)
    assert result.column("time")[-1] == START + 60
    assert result.column("offset_m")[-1] == pytest.approx(700, abs=1)
    assert result.route() == ["main"]
    (brake,) = [event for event in result.events() if event["event"] == "brake"]
    assert list(brake) == ["time", "event", "target", "distance_m", "speed_mps", "reason"]
    assert re.fullmatch(r"\d+\.\d{3}", brake["time"])
    assert (brake["target"], float(brake["time"]) - START) == ("Halt", pytest.approx(23.75, abs=0.04))


def test_without_a_map_rows_have_no_element_and_the_bound_grows_in_an_outage(here):
    result = replay("log.csv", here / "out")
    assert {(row["element"], row["offset_m"]) for row in result.positions()} == {("", "")}
    assert result.route() == []
    rows = {float(row["time"]) - START: row for row in result.positions()}
    assert float(rows[39]["protection_m"]) > 2 * float(rows[30]["protection_m"])
    assert rows[30]["mode"] == "gnss" != rows[39]["mode"]


def test_the_report_shows_the_trip_and_needs_no_network(here):
    replay("log.csv", here / "out", map="map.geojson", stops="stops.csv")
    page = Page(here / "out" / "report.html")
    plan, timeline = ({trace["name"] for trace in chart["data"]} for chart in page.charts)
    assert {"Route", "Fixes used", "Stops", "Brake"} <= plan
    assert {"Speed", "Protection level", "Brake"} <= timeline
    assert "Halt" in page.text
    links = [attributes[name] for _, attributes in page.tags for name in ("src", "href") if name in attributes]
    assert all(link.startswith("#") for link in links)


def test_the_truth_changes_the_report_and_nothing_else(here):
    write_fixes(here / "run" / "gnss.csv")
    blind = replay("run", here / "blind")
    write_fixes(here / "run" / "truth.csv", origin=moved(*ORIGIN, 500, 0))
    assert replay("run", here / "seeing").positions() == blind.positions()
    assert "rows outside the bound" in Page(here / "seeing" / "report.html").text


def test_users_text_stays_text(here):
    element, stop, log = "=SUM(A1)<i>", '=1+1,"Süd"</script><img src=x>{{7*7}}', "<u>log & co.csv"
    write_line(here, element, stop)
    write_fixes(here / log)
    result = replay(log, here / "out", map="map.geojson", stops="stops.csv")
    assert result.positions()[-1]["element"] == f"'{element}"
    assert f"'{stop}" in {event["target"] for event in result.events()}
    rasbs("survey", log, out="blocked.geojson")
    document = json.loads(Path("blocked.geojson").read_text())
    document["features"][0]["properties"]["name"] = stop
    Path("blocked.geojson").write_text(json.dumps(document))
    rasbs("survey", log, out="blocked.geojson")
    for page in (Page(here / "out" / "report.html"), Page(here / "blocked.html")):
        assert not {"img", "i", "u"} & {tag for tag, _ in page.tags}
        assert stop in page.text
        assert log in page.text
        assert not re.search("<(img|i|u)", json.dumps(page.charts))


def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(here, capsys, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    assert main(["replay", "log.csv", "--out", "out"]) == 0
    assert "%|" not in capsys.readouterr().err
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert main(["replay", "log.csv", "--out", "out"]) == 0
    assert re.search(r"log.csv +\d+%\|", sys.stderr.getvalue())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("replay gone.csv", "gone.csv: does not exist"),
        ("replay header.csv", "header.csv: has no fixes"),
        ("replay typo.csv", "typo.csv, line 54: latitude is 'north'"),
        ("replay log.csv --map gone.geojson", "gone.geojson: "),
        ("replay log.csv --map cut.geojson", "cut.geojson, line 1: is not valid JSON"),
        ("replay far.csv --map map.geojson", "far.csv: is far from the map map.geojson, about 111 km"),
        ("replay swapped.csv --map map.geojson", "swapped"),
        ("replay log.csv --stops log.csv", "log.csv.*name"),
        ("replay log.csv --blocked-areas cut.geojson", "cut.geojson, line 1: is not valid JSON"),
        ("replay log.csv --config gone.yaml", "gone.yaml: "),
        ("replay log.csv --out log.csv", "log.csv: is a file, but a folder is needed"),
        ("replay log.csv --out log.csv/out", "log.csv/out: cannot be written"),
        ("replay positions.csv --out .", "positions.csv: is an input, which the results would replace"),
        ("survey", "give at least one run"),
        ("survey log.csv gone.csv", "gone.csv: does not exist"),
        ("survey log.csv typo.csv", "typo.csv, line 54"),
        ("survey far.csv --map map.geojson", "far.csv: is far from the map"),
        ("survey log.csv --out cut.geojson", "cut.geojson, line 1: is not valid JSON"),
        ("survey log.csv --map map.geojson --out map.geojson", "is an input of this survey"),
        ("survey log.csv --out map.geojson", "map.geojson: .*not a file of blocked areas"),
        ("survey log.csv map.geojson", "map.geojson: .*not a file of blocked areas"),
    ],
)
def test_bad_input_gets_one_message_and_changes_no_file(here, capsys, command, message):
    Path("header.csv").write_text("time,latitude,longitude\n")
    Path("typo.csv").write_text(Path("log.csv").read_text() + f"{START + 61},north,8\n{START + 62},47,8\n")
    Path("cut.geojson").write_text(Path("map.geojson").read_text()[:-30])
    write_fixes(here / "positions.csv")
    write_fixes(here / "far.csv", origin=(48.0, 8.0))
    write_fixes(here / "swapped.csv", origin=ORIGIN[::-1])
    before = contents(here)
    assert main(command.split() + ([] if "--out" in command else ["--out", "out"])) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(message, line)
    assert contents(here) == before


@pytest.mark.parametrize(("command", "out"), [("replay", "out"), ("survey", "blocked.geojson")])
def test_a_full_disk_gets_a_message_and_leaves_earlier_files_whole(here, command, out):
    rasbs(command, "log.csv", out=out)
    write_fixes(here / "later.csv", seconds=70, start=START + 999)
    before = contents(here)
    outcome = run(*RASBS, command, "later.csv", "--out", out, disk_bytes=1_000_000)
    assert outcome.status == 2
    assert re.fullmatch(r"rasbs: \S+: cannot be written: File too large\n", outcome.messages)
    assert contents(here) == before


@pytest.mark.parametrize(
    ("command", "out", "report"), [("replay", "out", TripReport), ("survey", "blocked.geojson", SurveyReport)]
)
def test_ctrl_c_while_writing_leaves_earlier_files_whole(here, capsys, monkeypatch, command, out, report):
    def interrupted(self, path, *_):
        path.write_text("half a report")
        raise KeyboardInterrupt

    rasbs(command, "log.csv", out=out)
    write_fixes(here / "later.csv", seconds=70, start=START + 999)
    before = contents(here)
    monkeypatch.setattr(report, "write", interrupted)
    assert main([command, "later.csv", "--out", out]) == 130
    assert capsys.readouterr().err.startswith("rasbs: interrupted")
    assert contents(here) == before


def test_ctrl_c_in_a_long_replay_leaves_no_trace(here):
    write_fixes(here / "long.csv", seconds=20_000)
    outcome = run(*RASBS, "replay", "long.csv", "--out", "out", interrupt_when=lambda: any(here.glob("out/*/*.csv")))
    assert (outcome.status, outcome.messages) == (130, "rasbs: interrupted; no file was left half written\n")
    assert not (here / "out").exists()


def test_a_database_that_went_through_gdal_keeps_its_areas_and_warns_of_its_lost_notes(here):
    import pyogrio.raw

    rasbs("survey", "log.csv", out="blocked.geojson")
    layer, _, lines, values = pyogrio.raw.read("blocked.geojson")
    assert (layer["geometry_type"], layer["crs"]) == ("LineString", "EPSG:4326")
    pyogrio.raw.write("saved.geojson", lines, values, layer["fields"], geometry_type="LineString", crs=layer["crs"])
    write_fixes(here / "later.csv", start=START + 999)
    assert "without the survey's notes" in rasbs("survey", "later.csv", out="saved.geojson")
    (feature,) = json.loads(Path("saved.geojson").read_text())["features"]
    assert feature["properties"]["sightings"] == 2


def test_a_replays_candidates_start_a_survey(here):
    replay("log.csv", here / "out")
    rasbs("survey", "out/candidates.geojson", out="blocked.geojson")
    rasbs("survey", "log.csv", "out/candidates.geojson", out="blocked.geojson")
    for name in ("out/candidates.geojson", "blocked.geojson"):
        (feature,) = json.loads(Path(name).read_text())["features"]
        assert feature["properties"]["sightings"] == 1
        assert feature["properties"]["length_m"] == pytest.approx(100, abs=30)
    replay("log.csv", here / "out", blocked_areas="blocked.geojson")
    assert json.loads(Path("out/candidates.geojson").read_text())["features"] == []


def test_a_run_folders_station_corrects_its_fixes(data, tmp_path):
    folder = data / "station-run"
    corrected, raw = (
        replay(folder, tmp_path / method, {"stations": {"method": method}}, map=folder / "map.geojson")
        for method in ("vector", "none")
    )
    scores = [result.score(folder / "truth.csv") for result in (corrected, raw)]
    assert scores[0]["along_rms_m"] < 0.7 * scores[1]["along_rms_m"]


def cut_short(source, target, share):
    """Copies the start of each sensor's log, ending in mid-line. Returns the last time that all of them still hold."""
    target.mkdir()
    ends = []
    for name, path in source.items():
        text = path.read_bytes()
        (target / name).write_bytes(text[: int(share * len(text))])
        ends.append(float(text[: int(share * len(text))].splitlines()[-2].split(b",")[0]))
    return min(ends)


def test_cutting_a_real_log_short_changes_no_earlier_row_or_event(data, tmp_path):
    log, options = data / "brussels" / "log_29083.csv", {"map": data / "brussels" / "network.geojson"}
    whole, lines = replay(log, tmp_path / "whole", **options), log.read_text().splitlines(keepends=True)
    for kept in (3, 391):
        (tmp_path / "cut.csv").write_text("".join(lines[:kept]))
        cut = replay(tmp_path / "cut.csv", tmp_path / "cut", **options)
        assert cut.positions() == whole.positions()[: len(cut.positions())]
        assert cut.events() == whole.events()[: len(cut.events())]
    assert len(cut.positions()) > 1500


def test_cutting_every_sensors_log_in_mid_line_changes_no_earlier_row(data, tmp_path):
    whole = replay(data / "car-highway", tmp_path / "whole").positions()
    logs = {name: data / "car-highway" / name for name in ("gnss.csv", "imu.csv", "odometer.csv")}
    end = cut_short(logs, tmp_path / "run", 0.43)
    cut = [row for row in replay(tmp_path / "run", tmp_path / "cut").positions() if float(row["time"]) <= end]
    assert len(cut) > 200
    assert cut == whole[: len(cut)]
