import math
from dataclasses import replace

import numpy as np
import pytest

from rail_map.geodesy import east_north, moved
from rasbs_station import gpsdelta
from rasbs_station.gpsdelta import FixPair
from rasbs_station.report import GpsDelta, Neighbour
from rasbs_station.settings import Method, Site
from rasbs_station.station import BaseStation

HERE = (-22.86, -43.23)


def pairs(east_m, north_m, hdop=1.5):
    errors = np.random.default_rng(0).normal(0, 1.0, (50, 2))
    return [FixPair(t, HERE, moved(*HERE, east_m + e, north_m + n), hdop) for t, (e, n) in enumerate(errors)]


def test_the_delta_brings_the_papers_151_m_to_157_m():
    window = pairs(106.9, 106.9)
    found = gpsdelta.find_gpsdelta(window, 157.3, 1e-6)
    before, after = gpsdelta.distances_m(window, np.array([0.0, found.delta_deg])).mean(axis=1)
    assert before == pytest.approx(151.2, abs=0.3)
    assert after == pytest.approx(157.3, abs=0.08)  # half a step
    assert found.delta_deg / 1e-6 == pytest.approx(round(found.delta_deg / 1e-6))
    assert found.rmse_m == pytest.approx(1.0, abs=0.25)


def test_the_search_interval_grows_with_hdop():
    oblique = (140.0, -40.0)  # where a delta does little, so the best lies beyond the interval at a low HDOP
    narrow, wide = (gpsdelta.find_gpsdelta(pairs(*oblique, hdop), 157.3, 1e-6) for hdop in (1.0, 3.0))
    assert wide.delta_deg > 1.5 * narrow.delta_deg
    assert wide.rmse_m < 1.5 < narrow.rmse_m


def test_equation_2_shares_the_error_in_proportion():
    assert gpsdelta.distance_to_next_m(50.0, 100.0, 157.3) == pytest.approx(50 + 7.3 / 3)


def test_a_curve_between_the_stations_is_not_taken_for_an_error():
    there = moved(*HERE, 1000.0, 0.0)
    found = GpsDelta(0.0, 50.0, 0.0, 0.0, there, HERE)
    source = Neighbour(Site("A", *HERE), math.hypot(*east_north(*HERE, *there)))
    correction = gpsdelta.correction_m(moved(*HERE, 500.0, 200.0), Site("B", *there), source, found)
    assert correction == pytest.approx((0, 0), abs=0.01)


def test_where_only_the_distance_is_known_gpsdelta_runs(make_bench):
    bench = make_bench(surveyed=False)
    assert bench.run(45, 3 + 2j, 3 + 2j) == pytest.approx(3 + 2j, abs=0.25)  # no window yet
    assert bench.run(25, 3 + 2j, 3 + 2j) == pytest.approx(2j, abs=0.25)  # it corrects along the line only
    assert bench.corrector.correction.method is Method.GPSDELTA
    assert bench.corrected.residual_m is None


def test_gpsdelta_fades_when_a_station_dies(make_bench):
    bench = make_bench(method=Method.GPSDELTA)
    bench.run(70, 3 + 0j, 3 + 0j)
    left = [bench.second(3 + 0j, {"B": 3 + 0j}).real for _ in range(360)]
    assert np.abs(np.diff(left)).max() < 0.35
    assert (left[40], left[-1]) == pytest.approx((0, 3), abs=0.25)
    assert bench.corrected.correction_m is None


def test_a_known_distance_that_is_far_out_is_named_and_not_used(make_bench):
    bench = make_bench(surveyed=False)
    first, second = bench.settings.sites
    settings = replace(bench.settings, sites=(replace(first, to_next_m=15_730.0), second))
    bench.stations = {name: BaseStation(name, settings) for name in "AB"}
    bench.run(60, 0j, 0j)
    assert bench.health("A")["station B"].message.startswith("wrong distance")
    assert bench.corrected.correction_m is None


@pytest.mark.parametrize("method", [Method.GPSDELTA, Method.VECTOR])
def test_two_receivers_on_one_antenna_do_no_harm(make_bench, method):
    assert abs(make_bench([0.0, 0.0], method=method).run(60, 1 + 0j, 1 + 0j)) < 1.25
