import dataclasses

import numpy as np
import pytest

from benchmarks.surveying import errors_of, rms, true_route
from rail_fusion.refinement.refinery import refine
from rail_fusion.refinement.rides import Surveyor
from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing.series import displaced
from rail_map.geodesy import moved
from rail_map.network import Network
from rail_sensors.samples import GnssFix, ImuSample
from rail_sim.line import build_line

LEFT = 1j * np.exp(1j * np.radians(90 - 160))  # of the first straight


def beside(samples, left_m, **changes):
    def move(fix):
        latitude, longitude = moved(fix.latitude, fix.longitude, left_m * LEFT.real, left_m * LEFT.imag)
        return fix._replace(latitude=latitude, longitude=longitude, **changes)

    return [move(each) if isinstance(each, GnssFix) else each for each in samples]


def open_line_errors_m(network, line):
    errors = errors_of(network, line.route)
    return errors.lateral_m[0, (errors.distance_m > 50) & (errors.distance_m < 1250)]


def said(network, kind):
    return [finding.message for finding in network.findings if finding.kind == kind]


@pytest.fixture(scope="module")
def good(line):
    return line.gnss_rides(8)


def test_a_ride_on_a_track_that_is_not_drawn_is_outvoted_and_named(line, good):
    network = refine(line.rough, [beside(good[0], 6), *good[1:4]])
    assert np.abs(open_line_errors_m(network, line)).max() < 1.0
    assert "ride 1 disagrees with the other rides" in said(network, "doubted ride")[0]


def test_one_ride_alone_cannot_move_the_rail_far_but_a_second_bears_it_out(line, good):
    first = line.refinery([beside(good[0], 9)])
    network = first.finish()
    assert network.elements["main.1"].surveyed(300) is None
    assert "to be believed alone" in said(network, "doubted ride")[0]
    network = line.refinery([beside(good[1], 9)], network, first.notes).finish()
    assert open_line_errors_m(network, line)[:50] == pytest.approx(9, abs=1.5)
    assert "it has moved, or was drawn wrongly" in said(network, "misdrawn track")[0]


def test_track_that_has_moved_is_reported_and_then_followed(line, good):
    since = [beside(samples, 5) for samples in good[5:]]
    suspected = refine(line.rough, good[:5] + since[:2])
    assert "may have moved" in said(suspected, "moved track")[0]
    assert np.abs(open_line_errors_m(suspected, line)).max() < 1.0
    followed = refine(line.rough, good[:5] + since)
    assert "has moved" in said(followed, "moved track")[0]
    assert open_line_errors_m(followed, line)[:50] == pytest.approx(5, abs=1.0)


@pytest.mark.parametrize("quality", [{"sigma_m": 40.0}, {"hdop": 12.0}, {"satellites": 3}])
def test_fixes_that_their_receiver_calls_poor_teach_nothing(line, good, quality):
    network = refine(line.rough, [beside(samples, 2, **quality) for samples in good[:2]])
    assert not any(element.survey for element in network.elements.values())


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "gnss_jump", "size": 12, "axis": "left", "after_m": 500, "duration_s": 20},
        {"kind": "gnss_jump", "size": 30, "axis": "up", "after_m": 500, "duration_s": 20},
        {"kind": "gnss_multipath", "size": 10, "after_m": 500, "duration_s": 20},
        {"kind": "gnss_freeze", "after_m": 500, "duration_s": 10},
        {"kind": "wheel_slip", "size": 0.15, "after_m": 1500, "duration_s": 10},
        {"kind": "accelerometer_bias", "size": 0.3, "after_m": 1500},
        {"kind": "gyro_bias", "size": 0.005, "axis": "up", "after_m": 1500},
        {"kind": "imu_dead", "after_m": 1500, "duration_s": 10},
    ],
    ids=lambda fault: f"{fault['kind']} {fault.get('axis', '')}",
)
def test_a_faulty_ride_does_not_spoil_two_good_ones(line, fault):
    errors = errors_of(refine(line.rough, [*line.rides(1, faults=[fault]), *line.all_sensors()[:2]]), line.route)
    assert np.nanmax(np.abs(errors.lateral_m[0] / errors.lateral_m[1])) < 3
    assert np.nanmax(np.abs(errors.gradient[0] / errors.gradient[1])) < 4
    assert rms(errors.gradient[0]) < 0.0015


@pytest.mark.parametrize("factors", [(1, 1, -1), (1, -1, 1), (57.3, 57.3, 57.3)])
def test_an_imu_with_a_wrong_axis_or_unit_is_left_out(line, factors):
    def misread(sample):
        return sample._replace(angular_rate=tuple(np.multiply(sample.angular_rate, factors)))

    samples = [misread(each) if isinstance(each, ImuSample) else each for each in line.all_sensors()[0]]
    ride = Surveyor(line.rough, EstimatorSettings()).measure(samples, "")
    assert ride.is_imu_faulty
    assert {each.is_inertial for each in ride.passes} == {False}


def test_a_ride_through_the_loop_refines_the_loop(line):
    network = refine(line.rough, line.gnss_rides(1, line={"via": ["loop"]}))
    assert [name for name, element in network.elements.items() if element.survey] == ["main.1", "main.3", "loop"]


def test_a_ride_midway_between_two_tracks_is_not_guessed_at(line):
    double = line.scenario(line={"side_tracks": [{"name": "other", "offset_m": 4.0}]}, imu=None, wheel=None)
    (samples,) = line.gnss_rides(1, line={"side_tracks": [{"name": "other", "offset_m": 2.0}], "via": ["other"]})
    ride = Surveyor(build_line(double.line, 40.0)[1], EstimatorSettings()).measure(samples, "")
    assert (ride.used_m, ride.beside_m) == (0, pytest.approx(ride.moved_m, abs=50))


def test_a_tunnel_that_was_drawn_by_guess_is_put_right(line):
    drawn = line.rough.elements["main.1"]
    guess = 40 * LEFT * np.sin(np.pi * np.clip((drawn.offsets - 1400) / 700, 0, 1)) ** 2
    latitudes, longitudes = displaced(drawn.latitudes, drawn.longitudes, guess)
    elements = line.rough.elements | {"main.1": dataclasses.replace(drawn, latitudes=latitudes, longitudes=longitudes)}
    network = refine(Network(elements.values(), line.rough.passages()), line.all_sensors()[:3])
    assert np.abs(errors_of(network, true_route(line.scenario())).lateral_m[0]).max() < 1.5
    assert said(network, "misdrawn track")
