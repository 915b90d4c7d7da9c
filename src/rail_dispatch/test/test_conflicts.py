"""Trains are 50 m long, with a 5 m bound. From 20 m/s they stop in 255 m, the order's way to them included."""

import pytest

from rail_dispatch.topology import Topology
from rail_map.network import Leg, Place


def test_head_on_gives_the_distance_by_rail_the_margin_and_the_time_left(office):
    office.tell("A", "west", 500, 20)
    office.tell("B", "west", 2500, -20)
    (conflict,) = office.conflicts()
    assert (conflict.kind, set(conflict.trains)) == ("head_on", {"A", "B"})
    assert conflict.distance_m == pytest.approx(2000)
    assert conflict.margin_m == pytest.approx(2000 - 2 * 255)
    assert conflict.time_left_s == pytest.approx((2000 - 2 * 255) / 40)
    assert conflict.meeting.offset_m == pytest.approx(1500)


def test_head_on_stops_both_at_once_and_gives_each_its_share_of_the_room(office):
    office.tell("A", "west", 500, 20)
    office.tell("B", "west", 1500, -10)
    stops = office.conflicts()[0].stops
    assert stops["A"][0] is stops["B"][0] is None
    assert stops["B"][1].offset_m - stops["A"][1].offset_m == pytest.approx(office.settings.standoff_m)
    assert stops["A"][1].offset_m > 1200


def test_head_on_is_found_across_a_halt_with_no_way_to_pass(office):
    office.tell("A", "east a", 400, 20)
    office.tell("B", "east b", 2000, -20)
    assert office.conflicts()[0].distance_m == pytest.approx(3000, abs=1)


def test_opposing_trains_beyond_the_horizon_wait_their_turn(office):
    near = type(office)(office.network, horizon_m=500.0)
    near.tell("B", "west", 2900, -10, period_s=200.0)
    near.tell("A", "west", 100, 10, period_s=200.0)
    assert near.kinds() == []
    assert near.kinds(after_s=100) == ["head_on"]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        pytest.param(("west", 2000, 20), ("east a", 1000, -20), id="a loop between them"),
        pytest.param(("west", 2950, 12), ("east a", 50, -12), id="both entering the loop"),
        pytest.param(("main", 200, 12), ("loop", 400, -12), id="passing in the loop"),
        pytest.param(("west", 2900, 15), ("loop", 90, -1e-9), id="entering beside a waiting train"),
        pytest.param(("up", 1000, 25), ("down", 1200, -25), id="double track"),
        pytest.param(("west", 1000, 20), ("west", 900, -20), id="running apart"),
        pytest.param(("west", 1000, 20), ("west", 1600, 20), id="safe following"),
        pytest.param(("west", 500, 20), ("west", 2500, 0), id="far behind a standing train"),
        pytest.param(("branch", 900, 0), ("east b", 2900, 20), id="waiting at the junction"),
        pytest.param(("before", 1000, 20), ("after", 1000, -20), id="a substitute rail between them"),
        pytest.param(("station", 200, 8), ("station", 400, -8), id="passing on a substitute rail"),
    ],
)
def test_no_conflict(office, one, other):
    office.tell("A", *one)
    office.tell("B", *other)
    assert office.conflicts() == []


def test_a_train_that_brakes_for_its_loop_is_no_threat_but_one_that_does_not_is(office):
    office.tell("B", "east a", 1000, -20)
    office.tell("A", "main", 270, 18, acceleration=-0.7)
    assert office.kinds() == []
    office.tell("A", "main", 300, 18, time=office.time + 1)
    assert office.kinds(after_s=1) == ["head_on"]


@pytest.mark.parametrize(("leaver", "opposing"), [(("main", 520), "east a"), (("station", 570), "after")])
def test_a_start_against_an_opposing_train_is_caught_inside_the_passing_place(office, leaver, opposing):
    office.tell("B", opposing, 1000, -20)
    office.tell("A", *leaver, 0)
    assert office.kinds() == []
    office.tell("A", *leaver, 2.5, acceleration=0.5, time=office.time + 1)
    assert office.kinds(after_s=1) == ["head_on"]


def test_catching_up_stops_the_follower_behind_the_leaders_tail_and_lets_the_leader_run(office):
    office.tell("A", "west", 1000, 20)
    office.tell("B", "west", 1380, 5)
    (conflict,) = office.conflicts()
    assert (conflict.kind, conflict.trains, conflict.distance_m) == ("catching_up", ("A", "B"), pytest.approx(330))
    assert list(conflict.stops) == ["A"]
    assert 1255 < conflict.stops["A"][0].offset_m < 1330


@pytest.mark.parametrize(
    "worse",
    [{"behind_m": 200.0}, {"protection_m": 160.0}, {"deceleration_mps2": 0.55}, {"brake_delay_s": 9.0}, {"age_s": 8}],
)
def test_length_bound_brakes_and_age_each_bring_the_alarm_forward(office, worse):
    worse = dict(worse)
    office.tell("A", "west", 1000, 20)
    office.tell("B", "west", 1550, 0)
    assert office.kinds() == []
    if "behind_m" in worse:
        office.tell("B", "west", 1550, 0, time=office.time + 0.01, **worse)
    elif "age_s" not in worse:
        office.tell("A", "west", 1000, 20, time=office.time + 0.01, **worse)
    assert office.kinds(after_s=worse.get("age_s", 0.01)) == ["standing_train"]


def test_a_standing_train_that_faces_the_other_is_a_conflict_at_any_distance(office):
    office.tell("A", "west", 100, 20)
    office.tell("B", "west", 2800, 0, east=False)
    (conflict,) = office.conflicts()
    assert conflict.kind == "standing_train"
    assert conflict.stops["B"] == [None]


def test_a_loop_with_both_tracks_taken_is_no_way_to_pass(office):
    office.tell("A", "west", 2850, 20)
    office.tell("B", "main", 200, 0)
    assert office.kinds() == []
    office.tell("C", "loop", 200, 0)
    assert {conflict.trains for conflict in office.conflicts()} == {("A", "B"), ("A", "C")}


def test_a_tail_that_fouls_the_switch_blocks_the_other_track_too(office):
    office.tell("A", "west", 2750, 20)
    office.tell("B", "loop", 120, 0)
    assert office.kinds() == []
    office.tell("B", "loop", 80, 0, time=office.time + 0.01)
    assert office.kinds() == ["standing_train"]


def test_a_long_train_leaving_a_loop_is_still_on_the_track_that_it_came_by(office):
    office.tell("long", "main", 500, 5, behind_m=450.0)
    office.conflicts()
    office.tell("long", "east a", 20, 5, behind_m=450.0, time=office.time + 1)
    office.tell("A", "main", 60, 10)
    office.tell("B", "loop", 60, 10)
    assert [conflict.trains for conflict in office.conflicts(after_s=1)] == [("A", "long")]


def test_of_two_converging_trains_the_one_that_can_is_held_clear_of_the_junction(office):
    office.tell("main", "east b", 2850, 20)
    office.tell("branch", "branch", 945, 3, acceleration=0.5)
    (conflict,) = office.conflicts()
    assert conflict.kind == "converging"
    assert list(conflict.stops) == ["branch"]
    (place,) = conflict.stops["branch"]
    assert place == Place("branch", pytest.approx(1005 - 36, abs=2), True)


def test_trains_converge_on_a_plain_crossing_too(office):
    office.tell("A", "up", 4750, 20)
    office.tell("B", "across", 100, 20)
    assert office.kinds() == []
    office.tell("B", "across", 450, 20, time=office.time + 0.01)
    assert office.kinds() == ["converging"]


def test_doubt_about_the_track_alarms_once_it_is_urgent_and_not_before(office):
    office.tell("A", "up", 1000, 20, rival=("down", 0.2), period_s=100.0)
    office.tell("B", "down", 3000, -20, period_s=100.0)
    assert office.kinds() == []
    (conflict,) = office.conflicts(after_s=33)
    assert (conflict.kind, conflict.probability) == ("head_on", pytest.approx(0.2))
    assert conflict.margin_m > 0


def test_slight_doubt_about_the_track_raises_nothing(office):
    office.tell("A", "up", 1000, 20, rival=("down", 0.01))
    office.tell("B", "down", 1500, -20)
    assert office.kinds() == []


def test_a_wrong_guess_just_past_a_facing_switch_is_not_believed_until_it_is_settled(office):
    office.tell("B", "loop", 300, 0, east=False)
    office.tell("A", "loop", 50, 12, rival=("main", 0.05))
    assert office.kinds() == []
    office.tell("A", "loop", 62, 12, time=office.time + 1)
    assert office.kinds(after_s=1) == ["standing_train"]


def test_a_silent_train_is_extrapolated_through_the_loop_where_it_should_have_stopped(office):
    office.tell("silent", "west", 2000, 20)
    office.tell("B", "east b", 2000, -5, period_s=300.0)
    assert office.kinds(after_s=30) == []
    assert office.kinds(after_s=50) == ["head_on"]


def test_a_silent_train_may_also_have_stopped_where_it_was_last_heard(office):
    office.tell("silent", "west", 1000, 20)
    office.tell("follower", "west", 300, 20, period_s=300.0)
    assert office.kinds(after_s=15) == []
    assert office.kinds(after_s=10) == ["catching_up"]


def test_routes_that_are_kept_between_passes_give_what_fresh_ones_give(office):
    trains = [("A", "west", 1500, 20), ("B", "east b", 2500, -15), ("C", "branch", 0, 12), ("D", "far", 2000, -9)]
    for train in trains:
        office.tell(*train, period_s=120.0)
    seen = set()
    for age_s in range(0, 200, 4):
        fresh = type(office)(office.network)
        for train in trains:
            fresh.tell(*train, period_s=120.0)
        office.time = fresh.time = office.START + age_s
        assert office.conflicts() == fresh.conflicts()
        seen.add(tuple(office.kinds()))
    assert len(seen) > 2


@pytest.mark.parametrize(("clearance_m", "fouls_m"), [(3.5, 48), (2.0, 28), (6.0, 58)])
def test_the_fouling_point_comes_from_the_geometry_even_of_close_tracks(network, clearance_m, fouls_m):
    (passage,) = Topology(network, clearance_m).onward(Leg("main", True))
    assert (passage.before_m, passage.after_m, passage.merges) == (pytest.approx(fouls_m, abs=2), 0, True)
