import numpy as np
import pytest

from rail_sim import earth
from rail_sim.world import EPOCH, World

SHARED = {"rate_hz": 1, "shared_m": 3, "drift_m": 0, "noise_m": 0}
STATIONS = {"sites": [{"name": "A", "at_m": 50}, {"name": "B", "at_m": 1100}], "gnss": SHARED, "survey_error_m": 0}


def station_errors(world, name, start_s, end_s):
    station = next(each for each in world.stations if each.name == name)
    fixes = np.array([fix[1:3] for _, sender, fix in world.station_fixes(start_s, end_s) if sender == name])
    return earth.separation(np.array([station.latitude]), np.array([station.longitude]), *fixes.T)


def test_stations_and_train_share_one_error(scenario):
    world = World(scenario(stations=STATIONS, gnss=SHARED), 0)
    time, latitude, longitude = np.array([fix[:3] for fix in world.advance(60)[1:]]).T
    pose = world.truth().at(time).pose
    on_board = earth.separation(pose.latitude, pose.longitude, latitude, longitude)
    assert np.abs(on_board).max() > 0.5
    assert np.allclose(station_errors(world, "A", 0, 60), on_board, atol=1e-3)
    assert np.allclose(station_errors(world, "B", 0, 60), on_board, atol=1e-3)


def test_each_station_has_an_error_of_its_own(scenario):
    own = SHARED | {"drift_m": 0.2, "drift_time_s": 2}
    world = World(scenario(stations=STATIONS | {"gnss": own, "warm_up_s": 600}), 0)
    difference = station_errors(world, "A", -600, 0) - station_errors(world, "B", -600, 0)
    assert difference.std() == pytest.approx(0.2 * np.sqrt(2), rel=0.1)


def test_no_fix_is_lost_or_repeated_between_calls(scenario):
    world = World(scenario(stations=STATIONS | {"warm_up_s": 600}), 0)
    fixes = [each for start_s in range(-600, 0, 8) for each in world.station_fixes(start_s, start_s + 8)]
    assert [fix.time - EPOCH for _, name, fix in fixes if name == "A"] == list(range(-599, 1))


def test_a_missurveyed_station_is_not_where_it_says(scenario):
    fault = {"kind": "station_missurveyed", "station": "B", "size": 5}
    world = World(scenario(stations=STATIONS, faults=[fault]), 0)
    difference = station_errors(world, "A", -5, 0) - station_errors(world, "B", -5, 0)
    assert np.linalg.norm(difference, axis=1) == pytest.approx(5, abs=1e-2)


def test_a_dead_station_has_no_fixes_and_no_radio(scenario):
    world = World(scenario(stations=STATIONS, faults=[{"kind": "station_dead", "station": "B", "start_s": 10}]), 0)
    world.advance(20)
    assert {name for _, name, _ in world.station_fixes(0, 9)} == {"A", "B"}
    assert {name for _, name, _ in world.station_fixes(9, 20)} == {"A"}
    assert {world.radio.delay_s("A", "B", 15) for _ in range(20)} == {None}


def test_the_radio_loses_its_share_and_everything_while_the_link_is_down(scenario):
    world = World(scenario(stations=STATIONS, faults=[{"kind": "link_loss", "start_s": 10, "duration_s": 5}]), 0)
    world.advance(20)
    delays = [world.radio.delay_s("A", "train", 5) for _ in range(2000)]
    assert delays.count(None) == pytest.approx(200, abs=45)
    assert np.mean([delay for delay in delays if delay]) == pytest.approx(0.05, rel=0.1)
    assert {world.radio.delay_s("A", "train", 12) for _ in range(20)} == {None}
