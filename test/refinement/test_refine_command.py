import dataclasses
import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from rail_common.errors import InputError
from rail_fusion.blocked.database import read_blocked_areas
from rail_fusion.refinement.notes import Notes, read_notes
from rail_map.export import write_geojson
from rail_map.geodesy import east_north
from rail_map.loading import load_network
from rail_map.network import Network, Stop
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import GnssFix
from rasbs_bringup.cli import main
from rasbs_vehicle.stops import read_stops


def rasbs(*words):
    return main([str(word) for word in words])


@pytest.fixture(scope="module")
def files(line, tmp_path_factory):
    """A rough map with stops, six rides, one far away, and the store that the first five make."""
    folder = tmp_path_factory.mktemp("refining")
    stops = [Stop("Oak <b>", "main.2", 250), Stop("Oak <b>", "loop", 250), Stop("Yew", "main.3", 170)]
    elements = [dataclasses.replace(element, line="Valley") for element in line.rough.elements.values()]
    write_geojson(Network(elements, line.rough.passages(), stops=stops), folder / "rough.geojson")
    for number, samples in enumerate([*line.all_sensors(), *line.gnss_rides(1)], 1):
        write_run_folder(folder / f"ride{number}", samples)
    far = (each._replace(latitude=each.latitude + 1) for each in line.all_sensors()[0] if isinstance(each, GnssFix))
    write_run_folder(folder / "elsewhere", far)
    rides = [folder / f"ride{number}" for number in range(1, 6)]
    options = "--out", folder / "five.gpkg", "--blocked-areas", folder / "areas.geojson", "--workers", 2
    assert rasbs("map", "refine", folder / "rough.geojson", *rides, *options) == 0
    return folder


@pytest.fixture
def store(files, tmp_path):
    return shutil.copy(files / "five.gpkg", tmp_path)


def test_a_later_ride_adds_and_a_repeated_or_distant_one_is_named_and_skipped(files, store, capsys):
    assert rasbs("map", "refine", store, files / "elsewhere", files / "ride2", files / "ride6", "--out", store) == 0
    out, err = capsys.readouterr()
    assert "elsewhere: is not on the map, and is skipped" in err
    assert "ride2: was added before" in err
    assert "1 added now, 2 skipped" in out
    element = load_network(store).elements["main.1"]
    assert (element.surveyed(800).rides, element.surveyed(1750).rides) == (6, 5)


def test_starting_afresh_on_two_cores_counts_the_ride_once_and_keeps_the_earlier_store(files, store, tmp_path):
    out = store
    assert rasbs("map", "refine", files / "rough.geojson", files / "ride6", "--out", out, "--workers", 2) == 0
    assert load_network(out).elements["main.1"].surveyed(800).rides == 1
    assert len(read_notes(tmp_path / "five.earlier.gpkg").rides) == 5


def test_with_no_ride_on_the_map_nothing_is_written(files, tmp_path, capsys):
    assert rasbs("map", "refine", files / "rough.geojson", files / "elsewhere", "--out", tmp_path / "new.gpkg") == 2
    assert "elsewhere is not on the map" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_an_interrupted_run_leaves_the_old_store_whole(files, store, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Notes, "write", interrupt)
    assert rasbs("map", "refine", store, files / "ride6", "--out", store) == 130
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(files / "five.gpkg").read_bytes()]


def test_damaged_notes_are_refused_by_name(files, store, capsys):
    with closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE survey_passes SET [table] = x'00'")
    assert rasbs("map", "refine", store, files / "ride6", "--out", store) == 2
    assert "five.gpkg: is a damaged GeoPackage (the notes of its rides" in capsys.readouterr().err


def test_the_page_shows_what_was_learnt_and_keeps_names_as_text(files):
    page = (files / "five.gpkg.html").read_text()
    for title in ("Gradients", "Uncertainty", "What refinement changed", "Long sections", "Proposed marks"):
        assert f"<h2>{title}</h2>" in page
    assert "Valley from main.1 to main.3" in page
    assert "Oak &lt;b&gt;" in page
    assert "Oak <b>" not in page


def test_the_same_rides_give_the_blocked_areas_with_their_track(files):
    (area,) = read_blocked_areas(files / "areas.geojson").areas
    middle = area.track.surveyed(area.track.length_m / 2)
    assert (area.entry.sightings, middle.rides) == (5, 5)
    assert abs(middle.curvature) == pytest.approx(1 / 700, rel=0.05)


def test_the_maps_stops_become_a_stops_file(files, tmp_path):
    assert rasbs("map", "stops", files / "five.gpkg", "--out", tmp_path / "stops.csv") == 0
    assert [stop.name for stop in read_stops(tmp_path / "stops.csv")] == ["Oak <b> (loop)", "Oak <b> (main.2)", "Yew"]


def test_a_mark_is_proposed_where_three_trains_stood(line, files, tmp_path):
    assert len(read_notes(files / "five.gpkg").stands) == 5  # two of them at the other end
    (tmp_path / "train.yaml").write_text("estimator: {front_m: 10}")
    options = "--marks", "--config", tmp_path / "train.yaml", "--out", tmp_path / "marks.csv"
    assert rasbs("map", "stops", files / "five.gpkg", *options) == 0
    (mark,) = read_stops(tmp_path / "marks.csv")
    truth = line.route.pose(np.array([2990.0]))
    assert mark.name == "Yew"
    assert east_north(truth.latitude.item(), truth.longitude.item(), mark.latitude, mark.longitude) == pytest.approx(
        (0, 0), abs=1.5
    )
    assert mark.applies(truth.yaw_rad.item())


def test_the_last_releases_store_can_be_refined(shared, data, tmp_path):
    old, new = shared / "released" / "e267201" / "brussels.gpkg", tmp_path / "new.gpkg"
    assert rasbs("map", "refine", old, data / "brussels" / "log_28876.csv", "--out", new) == 0
    before, after = load_network(old), load_network(new)
    assert (list(after.elements), set(after.passages())) == (list(before.elements), set(before.passages()))
    ridden = {"88_L_3842", "88_L_5900", "88_L_11648", "88_L_127", "88_L_9748"}
    assert {name for name, element in after.elements.items() if element.survey} == ridden


def test_map_build_draws_no_track_where_the_receiver_calls_its_fixes_poor(tmp_path, capsys):
    def log(sigmas_m):
        """North at 11 m/s. After 100 s the fixes veer 2 km to the east."""
        rows = (
            f"{1_780_000_000 + s},{47 + s * 1e-4},{8 + max(s - 100, 0) * 2.6e-4},{sigmas_m[s > 100]}"
            for s in range(200)
        )
        (tmp_path / "run.csv").write_text("\n".join(["time,latitude,longitude,sigma_m", *rows]))
        return rasbs("map", "build", tmp_path / "run.csv", "--out", tmp_path / "line.gpkg")

    assert log((2, 500)) == 0
    assert "99 of the 200 fixes of run.csv are left out" in capsys.readouterr().out
    (element,) = load_network(tmp_path / "line.gpkg").elements.values()
    assert element.longitudes == pytest.approx(8, abs=1e-5)
    assert log((500, 500)) == 2
    assert "has no fix good enough" in capsys.readouterr().err


@pytest.mark.parametrize(("damage", "cause"), [({"version": 2}, "tracks of version 2"), ({"areas": 1}, "are damaged")])
def test_tracks_that_are_newer_or_damaged_are_refused_by_name(files, tmp_path, damage, cause):
    document = json.loads((files / "areas.geojson").read_text())
    document["tracks"] |= damage
    (tmp_path / "areas.geojson").write_text(json.dumps(document))
    with pytest.raises(InputError, match=cause):
        read_blocked_areas(tmp_path / "areas.geojson")
