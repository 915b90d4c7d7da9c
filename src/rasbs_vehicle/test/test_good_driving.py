"""Room for a driver who drives well, and what happens when the rail does not grip."""

from itertools import product

import numpy as np
import pytest

from rail_map.element import SpeedLimit
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.intervention import Curve, distances
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.settings import SupervisorSettings, TrainSettings

WHEEL_SLIDE_MPS2 = 0.05 * 9.81


@pytest.mark.parametrize("permille", [0, -12, None])
@pytest.mark.parametrize("speed", [11, 16.7, 22, 33])
@pytest.mark.parametrize("share", [0.5, 0.6, 0.7])
def test_ordinary_braking_gets_no_brake_and_no_warning(rig, permille, speed, share):
    run = rig([rig.stop(1500)], at_m=1480 - speed**2, speed_mps=speed, permille=permille)
    run.protection_m, run.error_m = 8.0, 0.5
    run.run_to_rest(rig.braking_for(1500, share)).run(3)
    assert run.interventions == []
    assert run.events == [] or (permille is None and share > 0.6)


@pytest.mark.parametrize(("from_kmh", "to_kmh"), [(160, 100), (120, 100), (80, 40), (50, 30)])
@pytest.mark.parametrize("share", [0.5, 0.7])
def test_nor_does_ordinary_braking_for_a_limit(rig, from_kmh, to_kmh, share):
    limit = SpeedLimit(1500, 4000, to_kmh / 3.6, None)
    run = rig(at_m=1480 - (from_kmh**2 - to_kmh**2) / 3.6**2, speed_mps=from_kmh / 3.6, speed_limits=(limit,))
    run.protection_m = 8.0
    run.run(90, rig.braking_for(1500, share, to_kmh / 3.6), until=lambda run: run.at_m > 1520)
    assert run.events == []


@pytest.mark.parametrize(("buffer_stop", "speed"), [(False, 2.8), (True, 1.4)])
@pytest.mark.parametrize("asleep", [False, True])
def test_a_driver_who_has_braked_may_run_up_to_the_mark_at_the_release_speed(rig, buffer_stop, speed, asleep):
    line = {"length_m": 600, "buffer_stop": buffer_stop, "told": {"sigma_m": 0.6}}
    run = rig([] if buffer_stop else [rig.stop(600)], speed_mps=15, **line)
    run.protection_m = 10.0
    run.run(90, rig.braking_for(580, final_mps=speed), until=lambda run: run.at_m > 580)
    assert 594 < run.run_to_rest(None if asleep else rig.braking_for(596.5, 0.5)).at_m < 600
    assert bool(run.interventions) == asleep


def test_a_slow_train_that_was_never_braked_gets_no_release(rig):
    run = rig([rig.stop(200)], speed_mps=2.8)
    run.protection_m, run.error_m = 10.0, -10.0
    assert run.run_to_rest().at_m < 200


@pytest.mark.parametrize("speed", [8, 19.4, 33])
@pytest.mark.parametrize("permille", [0, -15])
def test_a_train_that_is_told_of_a_slippery_rail_stops_in_time(rig, speed, permille):
    run = rig([rig.stop(3000)], at_m=2950 - 2.3 * speed**2, speed_mps=speed, permille=permille)
    run.adhesion_mps2 = WHEEL_SLIDE_MPS2
    run.supervisor.set_adhesion(low=True)
    assert run.run_to_rest().at_m < 3000


def test_adhesion_can_be_set_back_to_normal(rig):
    run = rig([rig.stop(600)], speed_mps=19.4)
    run.supervisor.set_adhesion(low=True)
    run.supervisor.set_adhesion(low=False)
    assert run.run_to_rest(rig.braking_for(600)).events == []


@pytest.mark.parametrize("safe_distance_m", [None, 400])
def test_a_brake_that_falls_short_is_escalated_at_once(rig, safe_distance_m):
    settings = SupervisorSettings(TrainSettings(emergency_mps2=2.5, adhesion=0.3), driver_share=0.3)
    run = rig([rig.stop(900, safe_distance_m)], speed_mps=25, settings=settings)
    run.adhesion_mps2 = WHEEL_SLIDE_MPS2
    run.run(40, until=lambda run: run.happened("emergency"))
    _, brake, emergency = run.events
    assert emergency.time - brake.time < 4


@pytest.mark.parametrize("limit_mps", [0.0, 8.0])
def test_more_speed_doubt_or_fall_never_makes_the_brake_later(limit_mps):
    settings = SupervisorSettings()
    axes = np.arange(10, 45, 0.7), range(0, 60, 4), range(20, -40, -5)
    found = [distances(settings, Motion(settings), Curve(g, 0.0, d, limit_mps), v) for v, d, g in product(*axes)]
    warning_m, brake_m, _ = np.transpose(found).reshape(3, *map(len, axes))
    assert all(np.diff(brake_m, axis=axis).min() >= 0 for axis in range(3))
    assert (warning_m > brake_m).all()


def test_the_release_toward_a_buffer_stop_ends_when_the_train_has_stood(rig):
    run = rig(speed_mps=15, length_m=600, buffer_stop=True, told={"sigma_m": 0.6})
    run.protection_m, run.error_m = 10.0, -9.0
    run.run_to_rest(rig.braking_for(590)).run(3).run(30, lambda _: 0.5)
    assert run.interventions
    assert run.at_m < 600


def slowed_to_25_kmh(rig, buffer_stop, by_driver, before_m=200):
    """In a tunnel, where the protection level is longer than the room that an ordinary driver leaves."""
    line = {"length_m": 1004 if buffer_stop else 2000, "buffer_stop": buffer_stop, "told": {"sigma_m": 3.0}}
    line["settings"] = SupervisorSettings(TrainSettings(service_mps2=1.2, emergency_mps2=2.5, adhesion=0.3))
    run = rig([] if buffer_stop else [rig.stop(1000)], at_m=900 - before_m, speed_mps=11 if by_driver else 7, **line)
    run.protection_m = 22.0
    return run.run(200, rig.braking_for(1000 - before_m, final_mps=7), until=lambda run: run.at_m > 940)


@pytest.mark.parametrize("buffer_stop", [False, True])
def test_a_driver_who_has_lately_braked_is_waited_for_as_long_as_the_likely_position_allows(rig, buffer_stop):
    good = slowed_to_25_kmh(rig, buffer_stop, True).run(30, rig.braking_for(999, 0.8), lambda run: run.speed_mps < 0.1)
    assert (good.interventions, round(good.at_m)) == ([], 999)
    asleep = slowed_to_25_kmh(rig, buffer_stop, True)
    asleep.error_m = -9.0
    assert asleep.run_to_rest().at_m < (1004 if buffer_stop else 1000)


@pytest.mark.parametrize(("by_driver", "before_m"), [(False, 200), (True, 600)])
def test_any_other_driver_is_stopped_by_the_whole_protection_level(rig, by_driver, before_m):
    run = slowed_to_25_kmh(rig, False, by_driver, before_m)
    run.error_m = -22.0
    assert run.run_to_rest().at_m < 1000


def test_a_driver_who_brakes_for_a_limit_needs_no_margin_for_the_position(rig):
    run = rig(at_m=1400, speed_mps=10, speed_limits=(SpeedLimit(1500, 4000, 7, None),), told={"sigma_m": 2.5})
    run.protection_m, run.error_m = 13.0, 3.0
    assert run.run(30, rig.braking_for(1500, 0.6, 7), until=lambda run: run.at_m > 1520).interventions == []


def test_a_dead_service_brake_is_noticed_at_a_crawl(rig):
    run = rig([rig.stop(110)], at_m=80, speed_mps=0.7, permille=-20)
    run.protection_m, run.working = 8.0, {BrakeLevel.EMERGENCY}
    assert run.run_to_rest().at_m < 113
