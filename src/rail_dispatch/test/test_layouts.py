"""Sidings, journeys, driving on sight and coupling. Trains are 50 m long, with a 5 m bound."""

import pytest

from rail_dispatch.fleet_file import restore_fleet, save_fleet


def test_a_dead_end_siding_is_no_way_past_a_train_that_stands_beyond_its_switch(office):
    office.tell("B", "onward", 200, 0)
    office.tell("A", "approach", 1500, 20, period_s=60.0)
    assert office.kinds() == []
    (conflict,) = office.conflicts(after_s=15)
    assert (conflict.kind, conflict.margin_m > 0) == ("standing_train", True)


def test_opposing_trains_cannot_pass_at_a_dead_end_siding_unless_one_is_bound_for_it(office):
    office.tell("A", "approach", 500, 20)
    office.tell("B", "onward", 2000, -20)
    assert office.kinds() == ["head_on"]
    office.status("A", route=("approach", "siding"))
    assert office.kinds() == []


def test_a_slow_train_may_be_turning_into_the_siding(office):
    office.tell("B", "onward", 100, 0, east=False)
    office.tell("A", "approach", 1980, 6)
    assert office.kinds() == []


def test_a_terminus_has_a_way_in_while_one_of_its_tracks_is_free(office):
    office.tell("B", "bay 2", 200, 0)
    office.tell("A", "onward", 2950, 12)
    assert office.kinds() == []


@pytest.mark.parametrize(
    ("route", "stated", "kinds"),
    [
        pytest.param((), False, [], id="no journey"),
        pytest.param(("west", "main", "east a"), True, ["standing_train"], id="booked for the occupied track"),
        pytest.param(("west", "loop", "east a"), True, [], id="booked for the free track"),
        pytest.param(("west", "main", "east a"), False, [], id="a journey that names only its calls"),
    ],
)
def test_a_journey_says_which_track_of_a_loop_only_if_it_names_its_tracks(office, route, stated, kinds):
    office.status("A", route=route, route_stated=stated)
    office.tell("A", "west", 2850, 20)
    office.tell("B", "main", 200, 0)
    assert office.kinds() == kinds


def test_any_journey_says_which_way_a_train_goes_at_a_junction(office):
    office.tell("B", "east b", 2800, 0, east=False)
    office.tell("A", "far", 150, -20)
    assert office.kinds() == []
    office.status("A", route=("far", "east b", "east a"))
    assert office.kinds() == ["standing_train"]


def test_a_journey_never_outweighs_where_the_train_is(office):
    office.status("A", route=("west", "loop", "east a"), route_stated=True)
    office.tell("A", "main", 100, 20)
    office.tell("B", "main", 500, 0)
    assert office.kinds() == ["standing_train"]


@pytest.mark.parametrize(
    ("speed_mps", "gap_m", "other_mps", "faces", "alarms_on_sight"),
    [
        pytest.param(8, 30, 8, False, False, id="following at 30 m"),
        pytest.param(8, 30, 5.5, False, False, id="as the leader brakes"),
        pytest.param(3, 30, 0, False, False, id="drawing up to a shared platform"),
        pytest.param(1, 1, 0, False, False, id="coupling"),
        pytest.param(1, 1, 0, True, False, id="coupling nose to nose"),
        pytest.param(8, 55, 0, False, True, id="a fast approach"),
        pytest.param(8, 55, 0, True, True, id="a fast approach, nose to nose"),
        pytest.param(8, 25, 2, False, True, id="running up to a slow leader"),
    ],
)
def test_on_sight_only_a_fast_approach_is_a_conflict(office, speed_mps, gap_m, other_mps, faces, alarms_on_sight):
    office.tell("A", "west", 1000, speed_mps)
    office.tell("B", "west", 1000 + gap_m + (0 if faces else 50), other_mps, east=not faces)
    assert office.kinds()
    office.status("A", mode="on_sight")
    assert bool(office.kinds()) is alarms_on_sight


def test_a_train_on_sight_gives_no_leave_to_one_that_is_not(office):
    office.status("A", mode="on_sight")
    office.tell("A", "west", 1000, 1)
    office.tell("B", "west", 2500, -20)
    assert office.kinds() == ["head_on"]


@pytest.fixture
def coupled(office):
    """B is switched off behind A, which takes it 1.5 km on. C stands beside them, and stays."""
    for train in (("A", "main", 350), ("B", "main", 300), ("C", "loop", 330)):
        office.tell(*train, 0, period_s=600.0 if train[0] == "C" else 10.0)
    office.update()
    office.tell("A", "main", 350, 0, behind_m=100.0)
    office.update(after_s=200)
    office.tell("A", "east a", 1200, 0, behind_m=100.0)
    office.update()
    return office


def test_a_unit_that_is_towed_is_neither_silent_nor_in_the_way(coupled):
    coupled.tell("D", "main", 100, 15)
    coupled.update()
    assert (set(coupled.dispatcher.fleet.coupled), coupled.dispatcher.troubles) == ({"B"}, {})
    assert coupled.dispatcher.conflicts == []


def test_a_unit_that_is_left_behind_switched_off_is_protected_where_it_was_left(coupled):
    coupled.tell("A", "east a", 1200, 0)
    coupled.update(after_s=200)
    coupled.tell("A", "east a", 1198, 2, acceleration=0.5)
    assert coupled.update()["A"] == ()
    coupled.tell("A", "far", 2000, 0)
    coupled.tell("D", "east a", 850, 20)
    assert coupled.update()["D"]
    assert coupled.dispatcher.troubles == {"B": "silent"}


def test_a_restart_forgets_neither_who_tows_whom_nor_who_drives_on_sight(coupled, tmp_path):
    coupled.status("A", mode="on_sight", route=("east a",), restrictions=(7,))
    fleet, again = coupled.dispatcher.fleet, type(coupled)(coupled.network).dispatcher.fleet
    save_fleet(fleet, tmp_path / "trains.json")
    restore_fleet(again, tmp_path / "trains.json")
    assert (again.coupled, again.statuses, again.trains) == (fleet.coupled, fleet.statuses, fleet.trains)


def test_a_unit_that_reports_from_elsewhere_was_never_coupled(coupled):
    coupled.tell("B", "main", 300, 0)
    assert not coupled.dispatcher.fleet.coupled
