"""Switches, journeys and the two ends of the train."""

import math
from itertools import pairwise

import pytest

from rail_common.errors import InputError
from rail_fusion.estimate import Candidate
from rail_map.element import Gradient, SpeedLimit
from rail_map.journey import Journey
from rail_map.network import Leg, Network, Place, Stop
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.settings import End, SupervisorSettings, TrainSettings

KMH = 1 / 3.6


@pytest.fixture
def layout(rig):
    """ "line" forks at 1 km into "main" and "side". A loop rejoins at 1.6 km, and "on" leads on from there."""

    def layout(stub_m=None, stops=(), services=(), **limits_kmh):
        side = [(1000, 0), (1000 + stub_m, 5)] if stub_m else [(1000, 0), (1060, 6), (1540, 6), (1600, 0)]
        shapes = {"line": [(0, 0), (1000, 0)], "main": [(1000, 0), (1600, 0)], "side": side}
        shapes["on"] = [(1600, 0), (5000, 0)]
        elements = [
            rig.element(
                name,
                *vertices,
                gradients=(Gradient(0, 4000, 0.0),),
                speed_limits=(SpeedLimit(0, 4000, *[limits_kmh[name] * KMH] * 2),) if name in limits_kmh else (),
                service=dict(services).get(name, ""),
            )
            for name, vertices in shapes.items()
        ]
        ways = [["line", "main", "on"], ["line", "side"] if stub_m else ["line", "side", "on"]]
        onward = [(Leg(a, True), Leg(b, True)) for way in ways for a, b in pairwise(way)]
        passages = [*onward, *((b.reversed(), a.reversed()) for a, b in onward)]
        return Network(elements, passages, buffer_stops=[Leg("side", True)] if stub_m else [], stops=stops)

    return layout


def speed_at(run, at_m):
    return run.run(200, until=lambda run: run.at_m >= at_m or run.speed_mps == 0).speed_mps


def split(run, probability):
    """An estimate of a train beyond the switch, with that probability for "side"."""
    odds = {"main": 1 - probability, "side": probability}
    candidates = [Candidate(Place(name, run.at_m - 1000, True), p, run.speed_mps, 0, 3) for name, p in odds.items()]
    return run.estimate(candidates=tuple(sorted(candidates, key=lambda each: -each.probability)), protection_m=700.0)


def backward_to_a_buffer_stop(rig, **more):
    network = Network([rig.line().elements["line"]], buffer_stops=[Leg("line", False)])
    return rig(at_m=400, speed_mps=-7.5, network=network, **more)


def test_the_rear_end_follows_from_the_length(rig):
    run = backward_to_a_buffer_stop(rig, settings=SupervisorSettings(TrainSettings(length_m=80)), told={"front_m": 5})
    assert 0 < run.run_to_rest().at_m - 75 < 6


def test_a_length_that_is_entered_moves_the_rear_end(rig):
    run = backward_to_a_buffer_stop(rig, settings=SupervisorSettings(TrainSettings(length_m=27, rear_m=27)))
    run.supervisor.set_length(150)
    assert 0 < run.run_to_rest().at_m - 150 < 6
    with pytest.raises(InputError, match="length must be"):
        run.supervisor.set_length(math.nan)


@pytest.mark.parametrize(("stated", "lead_m"), [(None, 47), (End.REAR, 47), (End.FRONT, 5)])
def test_both_ends_are_protected_until_the_facing_is_known(rig, stated, lead_m):
    run = rig(speed_mps=8.3, length_m=600, buffer_stop=True, told={"front_m": 5, "facing_known": False})
    if stated:
        run.supervisor.set_leading(stated)
    assert 594 < run.run_to_rest().at_m + lead_m < 600
    assert run.supervisor.leading == stated


def test_the_other_end_leads_once_the_train_has_reversed(rig):
    settings = SupervisorSettings(TrainSettings(leading_end=End.REAR))
    run = rig(at_m=500, speed_mps=3, settings=settings, told={"facing_known": False}).run(1)
    assert run.supervisor.leading is End.REAR
    assert run.run_to_rest(lambda _: -0.6).run(2).run(6, lambda _: -0.6).supervisor.leading is End.FRONT
    turned = (run.estimate().candidates[0]._replace(place=Place("line", run.at_m, False), speed_mps=-run.speed_mps),)
    run.update(run.estimate(yaw_rad=math.pi, speed_mps=-run.speed_mps, candidates=turned))
    assert run.supervisor.leading is End.FRONT


def test_an_untagged_siding_does_not_hide_the_limit_of_the_through_route(rig, layout):
    run = rig(speed_mps=114 * KMH, network=layout(main=50, services={"side": "siding"}), via=["main", "on"])
    assert speed_at(run, 1000) <= 55 * KMH


@pytest.mark.parametrize(("service", "limit_kmh"), [("siding", 40), ("crossover", 40), ("yard", 25)])
def test_a_siding_or_yard_without_a_limit_gets_a_cautious_one(rig, layout, service, limit_kmh):
    run = rig(speed_mps=30, network=layout(services={"side": service}), via=["side", "on"])
    run.supervisor.set_journey(Journey("R 1", route=("line", "side", "on")))
    assert (limit_kmh - 10) * KMH < speed_at(run, 1000) <= (limit_kmh + 5) * KMH


def test_a_limit_on_a_branch_warns_and_brakes_once_the_branch_is_likely(rig, layout):
    run = rig(speed_mps=25, network=layout(side=40), via=["main", "on"])
    assert speed_at(run, 1010) == 25
    (warning,) = run.events
    assert (warning.event, warning.reason, warning.target) == ("warning", "branch_ahead", "40 km/h")
    assert warning.distance_m > (25**2 - (40 * KMH) ** 2) / 2 + 25
    assert run.update(split(run, 0.7)).level is BrakeLevel.CLEAR
    assert run.update(split(run, 0.85)).level is BrakeLevel.EMERGENCY


def test_a_through_journey_hears_of_no_branch(rig, layout):
    run = rig(speed_mps=25, network=layout(side=40), via=["main", "on"])
    run.supervisor.set_journey(Journey("R 1", route=("line", "main", "on")))
    assert run.run(80).events == []


@pytest.mark.parametrize("via", ["side", "main"])
@pytest.mark.parametrize("front_m", [1850, 1910])
def test_a_limit_holds_until_the_tail_has_left_the_track_that_was_taken(rig, layout, via, front_m):
    settings = SupervisorSettings(TrainSettings(length_m=300))
    run = rig(at_m=900, speed_mps=11, network=layout(side=40), via=[via, "on"], settings=settings)
    speed_at(run, front_m)
    assert bool(run.run(3.5, lambda _: 0.6).interventions) == (via == "side" and front_m == 1850)


@pytest.mark.parametrize("stub_m", [42, 101])
def test_a_journey_keeps_a_train_off_the_buffer_stop_of_a_short_stub(rig, layout, stub_m):
    yard = dict.fromkeys(("line", "main", "side", "on"), "yard")
    run = rig(at_m=800, speed_mps=25 * KMH, network=layout(stub_m, services=yard), via=["side"])
    run.supervisor.set_journey(Journey("Shunt", route=("line", "side")))
    assert -6 < run.run_to_rest().at_m - 1000 - stub_m < 0


@pytest.mark.parametrize("stub_m", [42, 101])
def test_without_one_the_stub_warns_and_brakes_once_it_is_likely(rig, layout, stub_m):
    yard = dict.fromkeys(("line", "main", "side", "on"), "yard")
    run = rig(at_m=800, speed_mps=25 * KMH, network=layout(stub_m, services=yard), via=["side"])
    assert run.run_to_rest().at_m < 1000 + stub_m
    assert run.happened("brake") == [("brake", "buffer_stop")]
    through = rig(at_m=800, speed_mps=25 * KMH, network=layout(stub_m, services=yard), via=["main", "on"])
    speed_at(through, 1000)
    while through.at_m < 1000 + stub_m:
        through.time, through.at_m = through.time + 0.1, through.at_m + 0.7
        through.update(split(through, 0.5))
    assert through.happened() == [("warning", "branch_ahead")]


@pytest.fixture
def halts(rig):
    return [rig.stop(600, name="Ash"), rig.stop(1300, name="Loop", north_m=6), rig.stop(3000, name="Elm")]


def test_only_a_journeys_calls_are_compulsory(rig, layout, halts):
    run = rig(halts, speed_mps=20, network=layout(), via=["main", "on"])
    run.supervisor.set_journey(Journey("Express", ("Elm",)))
    assert 2990 < run.run_to_rest().at_m < 3000
    assert {event.target for event in run.events} == {"Elm"}


def test_a_journey_with_no_calls_stops_nowhere_and_one_that_is_withdrawn_brings_them_back(rig, layout, halts):
    run = rig(halts, speed_mps=20, network=layout(), via=["main", "on"])
    run.supervisor.set_journey(Journey("Empty"))
    assert run.run(100).events == []
    run.supervisor.set_journey(None)
    assert 2990 < run.run_to_rest().at_m < 3000


def test_a_stop_on_a_loop_does_not_stop_a_through_train_even_while_the_loop_is_possible(rig, layout, halts):
    run = rig(halts, at_m=700, speed_mps=20, network=layout(), via=["main", "on"]).run(15)
    for _ in range(250):
        run.time, run.at_m = run.time + 0.1, run.at_m + 2
        run.update(split(run, 0.5))
    assert run.events == []
    assert 2990 < run.run_to_rest().at_m < 3000


def test_a_call_may_be_a_stop_of_the_map(rig, layout):
    run = rig(speed_mps=20, network=layout(stops=[Stop("Birch", "side", 300)]), via=["side", "on"])
    run.supervisor.set_journey(Journey("R 1", ("Birch",)))
    assert run.run(1).supervisor.journey_route == ("line", "side")
    assert 1290 < run.run_to_rest().at_m < 1300


@pytest.mark.parametrize("route", [(), ("line", "main", "on")])
def test_a_train_that_leaves_its_route_is_warned_and_supervised_as_without_one(rig, layout, halts, route):
    run = rig(halts, speed_mps=15, network=layout(), via=["side", "on"])
    run.supervisor.set_journey(Journey("Express", ("Elm",), route))
    assert 1290 < run.run_to_rest().at_m < 1300
    assert run.happened("warning", "brake") == [
        ("warning", "off_route"),
        ("warning", "braking_curve"),
        ("brake", "braking_curve"),
    ]
    assert (run.supervisor.off_route, run.supervisor.journey_route) == (True, ())
    run.run(2).supervisor.acknowledge()
    run.run(40, lambda _: 0.5)
    assert (run.supervisor.off_route, run.supervisor.journey_route) == (False, ("on",))


def test_a_journey_that_cannot_be_driven_is_refused_and_the_last_one_stays(rig, layout, halts):
    supervisor, express = rig(halts, network=layout()).supervisor, Journey("Express", ("Elm",))
    supervisor.set_journey(express)
    with pytest.raises(InputError, match="journey R 2 cannot be driven: its route does not pass Loop"):
        supervisor.set_journey(Journey("R 2", ("Loop",), ("line", "main")))
    assert supervisor.journey == express


def test_without_a_map_a_journey_still_chooses_the_stops(rig, halts):
    run = rig(halts, speed_mps=20, network=None)
    with pytest.raises(InputError, match="calls at Oak, which is not in the stops file"):
        run.supervisor.set_journey(Journey("R 2", ("Oak",)))
    run.supervisor.set_journey(Journey("Express", ("Elm",)))
    assert 2900 < run.run_to_rest().at_m < 3000


def test_each_branch_is_watched_with_its_own_bound_and_their_distance_apart_is_no_fault(rig, layout):
    run = rig([rig.stop(3000)], at_m=990, speed_mps=20, network=layout(), via=["main", "on"]).run(1)
    estimate = split(run, 1e-6)
    assert run.update(estimate).level is BrakeLevel.CLEAR
    main, side = estimate.candidates
    run.supervisor.set_limits([("on", 10, 20, 0.0, "Works")])
    alone_m = run.update(estimate).trigger_in_m
    wider_m = run.update(estimate._replace(candidates=(main, side._replace(protection_m=40.0)))).trigger_in_m
    assert alone_m - wider_m > 10
    too_wide = estimate._replace(candidates=(main, side._replace(protection_m=51.0)))
    assert run.update(too_wide).reasons == ("protection_too_wide",)


def test_a_temporary_limit_holds_and_can_be_lifted(rig):
    run = rig(speed_mps=25)
    run.supervisor.set_limits([("line", 800, 900, 10.0, "Bridge"), ("line", 1500, 1600, 5.0, "Works")])
    assert 8 < speed_at(run, 800) < 11.4
    run.supervisor.set_limits([])
    assert speed_at(run, 1600) > 8


def test_closed_track_is_not_entered_and_a_train_on_it_may_leave(rig, layout):
    closed = [("line", 900, 1000, 0.0, "Works"), ("main", 0, 200, 0.0, "Works")]
    outside = rig(speed_mps=20, network=layout(), via=["main", "on"])
    inside = rig(at_m=950, speed_mps=5, network=layout(), via=["main", "on"])
    for run in (outside, inside):
        run.supervisor.set_limits(closed)
    assert 890 < outside.run_to_rest().at_m < 900
    assert outside.decision.reasons == ("closed_track: Works",)
    assert inside.run(80).interventions == []


def test_the_display_gets_the_line_ahead_and_the_speed_at_which_a_warning_would_come(rig, layout, halts):
    run = rig(halts, at_m=700, speed_mps=22, network=layout(line=100, main=60), via=["main", "on"])
    assert [(kind, name, round(at_m)) for kind, name, at_m, _ in run.supervisor.ahead(2500)] == [
        ("speed_limit", "60 km/h", 300),
        ("speed_limit", "", 900),
        ("stop", "Elm", 2300),
    ]
    assert 22 < run.supervisor.permitted_mps() < 100 * KMH
    run.run(30, until=lambda run: run.events)
    assert run.supervisor.permitted_mps() == pytest.approx(22, abs=0.2)
    assert rig().supervisor.permitted_mps() == math.inf


@pytest.mark.parametrize(("probability", "off_route"), [(0.995, False), (0.9995, True)])
def test_a_parallel_track_must_be_all_but_certain_to_overrule_a_stated_route(rig, probability, off_route):
    network = Network([rig.element("line", (0, 0), (900, 0)), rig.element("other", (0, 3), (900, 3))])
    run = rig(speed_mps=10, network=network)
    run.supervisor.set_journey(Journey("R 1", route=("line",)))
    odds = {"other": probability, "line": 1 - probability}
    run.update(run.estimate(candidates=tuple(Candidate(Place(n, 100, True), p, 10, 0, 3) for n, p in odds.items())))
    assert run.supervisor.off_route == off_route


def beside(run, **odds):
    at_m, speed = run.at_m, run.speed_mps
    return run.estimate(candidates=tuple(Candidate(Place(n, at_m, True), p, speed, 0, 3) for n, p in odds.items()))


@pytest.mark.parametrize(("probability", "braked"), [(0.95, False), (0.995, True)])
def test_a_buffer_stop_beside_a_stated_route_brakes_before_the_route_is_given_up(rig, probability, braked):
    tracks = [rig.element("line", (0, 0), (900, 0)), rig.element("stub", (0, 3), (140, 3))]
    run = rig(speed_mps=10, network=Network(tracks, buffer_stops=[Leg("stub", True)]))
    run.supervisor.set_journey(Journey("R 1", route=("line",)))
    run.update(beside(run, stub=probability, line=1 - probability))
    assert (bool(run.interventions), run.supervisor.off_route) == (braked, False)


@pytest.mark.parametrize(("crossing_m", "off_route"), [(40, True), (400, False)])
def test_a_branch_that_is_favoured_only_far_beyond_its_switch_is_taken_for_drift(rig, crossing_m, off_route):
    shapes = {"line": [(0, 0), (100, 0)], "main": [(100, 0), (2000, 0)], "across": [(100, 0), (100 + crossing_m, 3)]}
    shapes["other"] = [(100 + crossing_m, 3), (2000, 3)]
    ways = [(Leg(a, True), Leg(b, True)) for a, b in (("line", "main"), ("line", "across"), ("across", "other"))]
    run = rig(at_m=20, speed_mps=10, network=Network([rig.element(n, *shape) for n, shape in shapes.items()], ways))
    run.supervisor.set_journey(Journey("R 1", route=("line", "main")))
    for odds in ({"main": 0.9, "across": 0.1}, {"main": 0.9, "other": 0.1}, {"other": 0.95, "main": 0.05}):
        run.update(beside(run, **odds))
    assert run.supervisor.off_route == off_route


def test_one_warning_stands_for_the_switches_of_a_throat(rig, layout):
    run = rig(speed_mps=25, network=layout(side=40), via=["main", "on"]).run(60, until=lambda run: run.events)
    run.update(run.estimate(speed_mps=15.0))
    assert run.run(20).happened() == [("warning", "branch_ahead")]


def test_the_calls_of_a_stated_route_hold_while_the_train_may_still_be_on_it(rig):
    network = Network([rig.element("line", (0, 0), (900, 0)), rig.element("other", (0, 5), (900, 5))])
    run = rig([rig.stop(140)], at_m=0, speed_mps=5, network=network)
    run.supervisor.set_journey(Journey("R 1", ("Halt",), ("line",)))
    run.at_m, run.speed_mps = 100, 10
    run.update(beside(run, other=0.9998, line=0.0002))
    assert (run.supervisor.off_route, run.happened("brake")) == (True, [("brake", "braking_curve")])


def test_a_stated_routes_buffer_stop_holds_though_the_sensors_are_sure_of_the_other_branch(rig, layout):
    run = rig(at_m=900, speed_mps=7, network=layout(101), via=["main", "on"])
    run.supervisor.set_journey(Journey("R 1", route=("line", "side")))
    assert 1080 < run.run_to_rest().at_m < 1101
    run.run(2).supervisor.acknowledge()
    assert run.run(30, lambda _: 0.5).at_m > 1200
