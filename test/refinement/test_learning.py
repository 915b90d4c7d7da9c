import dataclasses

import numpy as np
import pytest

from benchmarks.surveying import errors_of, rms
from rail_fusion.refinement.merging import KEPT_PASSES
from rail_fusion.refinement.refinery import refine
from rail_fusion.refinement.rides import Surveyor
from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing import log
from rail_map.element import Post, SpeedLimit, Tunnel
from rail_map.geodesy import east_north
from rail_map.network import Network, Stop
from rail_sim.world import record


def covers(errors):
    return np.nanmax(np.abs(errors[0] / errors[1])) < 3.5


def apart_m(one, other):
    return np.hypot(*east_north(*one[:2], *other[:2]))


@pytest.fixture(scope="module")
def furnished(line):
    first, *others = line.rough.elements.values()
    first = dataclasses.replace(
        first,
        speed_limits=(SpeedLimit(300.0, first.length_m, 20.0, 15.0),),
        tunnels=(Tunnel(1400.0, 2100.0),),
        posts=(Post(0.0, 7.0), Post(1000.0, 8.0)),
        line="Valley",
    )
    return Network([first, *others], line.rough.passages(), stops=[Stop("Elm", first.id, 700), Stop("Oak", "loop", 90)])


@pytest.fixture(scope="module")
def refined(line, furnished):
    return refine(furnished, line.all_sensors())


def test_five_rides_give_rail_heading_and_gradient_through_the_tunnel_too(line, refined):
    errors = errors_of(refined, line.route)
    assert np.isfinite(errors.gradient[0]).all()  # up to the ends of the track, which no ride reaches
    assert rms(errors.lateral_m[0]) < 0.6 < 1.0 < rms(errors_of(line.rough, line.route).lateral_m[0])
    assert rms(errors.gradient[0]) < 0.0015
    assert rms(errors.yaw_rad[0]) < np.radians(0.1)
    assert all(map(covers, errors[1:]))
    middle = refined.elements["main.1"].surveyed(1750)
    assert (middle.rides, middle.curvature) == (5, pytest.approx(-1 / 700, rel=0.05))
    assert not refined.findings


def test_ids_connections_limits_and_stops_stay(furnished, refined):
    assert list(refined.elements) == list(furnished.elements)
    assert set(refined.passages()) == set(furnished.passages())
    for before, after in refined.passages():
        assert apart_m(refined.point(refined.end_of(before)), refined.point(refined.start_of(after))) < 0.001
    new = refined.elements["main.1"]
    assert new.speed_limits[0] == pytest.approx((300, new.length_m, 20, 15), abs=1)
    assert new.line == "Valley"
    assert (new.kilometre(500), *new.tunnels[0]) == pytest.approx((7.5, 1400, 2100), rel=1e-3)
    for was, now in zip(furnished.stops, refined.stops, strict=True):
        assert (now.name, now.element, now.offset_m) == pytest.approx(was, abs=1)
    assert refined.elements["loop"].survey is None


def test_gnss_alone_learns_the_open_line_and_claims_nothing_of_the_tunnel(line):
    errors = errors_of(refine(line.rough, line.gnss_rides(5)), line.route)
    is_learnt = np.isfinite(errors.lateral_m[1])
    assert not is_learnt[(errors.distance_m > 1400) & (errors.distance_m < 2100)].any()
    assert is_learnt[(errors.distance_m > 50) & (errors.distance_m < 1250)].all()
    assert rms(errors.lateral_m[0, is_learnt]) < 0.6
    assert rms(errors.gradient[0]) < 0.005
    assert all(map(covers, errors[1:]))


def test_fixes_without_heights_give_no_gradient_even_with_an_imu(line):
    flat = [each._replace(altitude=None) if hasattr(each, "altitude") else each for each in line.all_sensors()[0]]
    element = refine(line.rough, [flat]).elements["main.1"]
    assert element.surveyed(1000).gradient is element.profile.gradient(1000) is None


def test_a_tilted_imu_that_all_rides_share_does_not_tilt_the_line(line):
    rides = line.rides(1, imu={"rate_hz": 20, "mounting_deg": [3, 4, -5]}, wheel=None)
    errors = errors_of(refine(line.rough, rides), line.route)
    assert rms(errors.gradient[0]) < 0.002
    assert all(map(covers, errors[1:]))


def test_later_rides_add_up_to_the_same_map(line, furnished, refined):
    earlier = line.refinery(line.all_sensors()[:2], furnished)
    later = line.refinery(line.all_sensors()[2:], earlier.finish(), earlier.notes).finish()
    for name, element in refined.elements.items():
        assert later.elements[name].latitudes == pytest.approx(element.latitudes, abs=1e-8)
    assert later.elements["main.1"].surveyed(900) == pytest.approx(refined.elements["main.1"].surveyed(900))
    assert [stop.offset_m for stop in later.stops] == pytest.approx([s.offset_m for s in refined.stops], abs=0.01)


def test_a_survey_whose_notes_are_lost_still_counts(line, refined):
    again = refine(refined, line.gnss_rides(1)).elements["main.1"]
    assert (again.surveyed(900).rides, again.surveyed(1750).rides) == (6, 5)
    assert again.surveyed(1750).gradient == pytest.approx(refined.elements["main.1"].surveyed(1750).gradient, abs=1e-4)


def test_many_rides_neither_grow_the_notes_nor_shrink_what_they_share(line):
    refinery = line.refinery([])
    rides = [Surveyor(line.rough, EstimatorSettings()).measure(samples, "") for samples in line.all_sensors()[:2]]
    for ride in rides * 100:
        refinery.add(ride)
    point = refinery.finish().elements["main.1"].surveyed(1000)
    assert len(refinery.notes.passes["main.1"]) <= KEPT_PASSES + 2
    assert point.rides == 200
    assert (point.lateral_sigma_m, point.gradient_sigma) == pytest.approx((0.31, 0.00031), rel=0.05)


def test_a_long_recording_that_reverses_is_taken_in_parts(line, monkeypatch):
    monkeypatch.setattr(log, "PART_S", 200.0)
    shuttle = {"start_m": 20, "repeats": 2, "stops": [{"at_m": 1300}, {"at_m": 20}]}
    samples = record(line.scenario(train=shuttle), 3).samples
    assert len(list(log.in_parts(samples))) > 1
    network = refine(line.rough, [samples])
    assert network.elements["main.1"].surveyed(700).rides == 4
    assert all(map(covers, errors_of(network, line.route)[1:]))
