"""How routes are weighed against each other, on maps that are drawn here."""

import numpy as np

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_map.element import Element
from rail_map.geodesy import moved
from rail_map.network import Leg, Network, Place
from rail_sensors.samples import GnssFix, WheelSample

START = 1_700_000_000.0


def element(name, east_m, north_m):
    points = [moved(50.0, 7.0, *point) for point in np.broadcast(east_m, north_m)]
    return Element(name, *np.array(points).T)


def run_east(network, seconds, north_m=0.0, fixes_s=np.inf):
    """At 10 m/s from 20 m on, with exact fixes and an exact wheel."""
    estimator, estimates = Estimator(EstimatorSettings(), network), []
    for time in np.arange(0, seconds, 0.2).tolist():
        if time < fixes_s:
            estimator.add(GnssFix(START + time, *moved(50.0, 7.0, 20 + 10 * time, north_m), None, 10.0, 0.0))
        estimator.add(WheelSample(START + time, None, 10 * time))
        estimates.append(estimator.estimate(START + time))
    return estimates


def test_fixes_midway_between_two_tracks_do_not_favour_the_one_that_is_drawn_more_smoothly():
    east_m = np.arange(0.0, 500.0, 10.0)
    rough = element("rough", east_m, 3.2 + 0.6 * (-1) ** np.arange(len(east_m)))

    last = run_east(Network([element("smooth", east_m, 0.0), rough]), 20, north_m=1.6)[-1]

    assert sum(each.probability for each in last.candidates if each.place.element == "rough") > 0.02


def test_a_route_that_runs_through_a_buffer_stop_loses_to_one_that_goes_on():
    elements = [
        element("approach", [0.0, 200.0], 0.0),
        element("stub", [200.0, 300.0], 0.0),
        element("branch", [200.0, 250.0, 800.0], [0.0, 4.0, 4.0]),
    ]
    ways = [(Leg("approach", True), Leg(name, True)) for name in ("stub", "branch")]

    estimates = run_east(Network(elements, ways, buffer_stops=[Leg("stub", True)]), 45, fixes_s=12)

    assert estimates[5 * 25].place.element == "stub"
    assert (estimates[-1].place.element, len(estimates[-1].candidates)) == ("branch", 1)


def test_a_train_beside_a_loop_may_be_on_either_side_of_it():
    loop = element("loop", [0.0, 300.0, 320.0, 300.0, 0.0], [0.0, 0.0, 2.0, 4.0, 4.0])

    first = run_east(Network([loop]), 0.1, north_m=1.9)[0]

    assert {round(each.place.offset_m, -1) for each in first.candidates} == {20, 620}


def test_an_unlikely_candidates_own_bound_counts_no_more_than_the_whole_protection_level():
    def own_m(rival_m, whole_m):
        here, there = (Place(name, 10.0, True) for name in "ab")
        candidates = Candidate(here, 1.0, 9.0, 0.0, 8.0), Candidate(there, 1e-5, 9.0, 0.0, rival_m)
        return Estimate(START, 50.0, 7.0, 0.0, 9.0, 0.0, whole_m, 1.0, 0.1, Mode.GNSS, candidates).own_protection_m

    assert (own_m(12.0, 700.0), own_m(70.0, 35.0)) == (12.0, 35.0)
