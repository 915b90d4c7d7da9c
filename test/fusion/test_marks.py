"""Platform marks and station corrections against the fixes."""

import numpy as np
import pytest

from rail_map.geodesy import moved
from rail_sensors.samples import GnssFix, PositionReference
from rail_sim.loading import load_scenario
from rail_sim.world import record

MARKED_S = 6.0
STANDING = {"imu": None, "train": {"wait_s": 30}, "longest_s": 20}


@pytest.fixture
def stand(drive, line):
    """A train that stands at a mark, on a line that runs east. Correction and doubt are functions of time."""
    _, _, truth = record(load_scenario(line, STANDING | {"line": {"bearing_deg": 90}}), 1)
    pose = truth.at(np.array([truth.epoch])).pose
    place = float(pose.latitude[0]), float(pose.longitude[0])

    def run(error_m, correction_m, marks_m=(0.0,), doubt=lambda _: 0.01):
        def edit(samples):
            marks = [
                PositionReference(truth.epoch + MARKED_S * number, *moved(*place, east_m, 0.0), 0.1)
                for number, east_m in enumerate(marks_m, 1)
            ]
            for sample in samples:
                while marks and marks[0].time < sample.time:
                    yield marks.pop(0)
                if isinstance(sample, GnssFix):
                    taken_m = correction_m(sample.time - truth.epoch)
                    latitude, longitude = moved(*place, error_m - taken_m, 0.0)
                    corrected = {"correction_m": (taken_m, 0.0), "residual_m": 0.5} if taken_m else {}
                    corrected["doubt"] = doubt(sample.time - truth.epoch)
                    sample = sample._replace(latitude=latitude, longitude=longitude, **corrected)
                yield sample

        return drive(edit=edit, line={"bearing_deg": 90}, **STANDING)

    return run


def test_a_mark_overrules_fixes_whose_correction_was_wrong(stand):
    run = stand(0.0, lambda _: 5.0)

    assert run.error_m[run.during(2, MARKED_S - 1)].min() > 4
    assert run.error_m[run.during(MARKED_S + 1)].max() < 0.3
    assert run.named("sensors_disagree").min() == pytest.approx(MARKED_S, abs=0.6)
    assert run.at(MARKED_S + 1).protection_m > 5


def test_a_correction_that_comes_after_a_mark_does_not_move_the_train(stand):
    run = stand(6.0, lambda time_s: 3.0 * (time_s > MARKED_S + 1))

    assert run.error_m[run.during(MARKED_S + 1)].max() < 0.3
    assert not len(run.named("gnss_rejected"))


@pytest.mark.parametrize("marks_m", [(20.0,), (0.0, 4.0)], ids=["beyond any receiver's error", "against a mark"])
def test_a_wrong_mark_is_refused_and_widens_the_bound(stand, marks_m):
    run = stand(0.0, lambda _: 0.0, marks_m)

    assert [verdict.rejection for verdict in run.verdicts if verdict.source == "reference"][-1] == "innovation"
    assert run.error_m.max() < 0.3
    assert run.at(MARKED_S * len(marks_m) + 1).protection_m > marks_m[-1] - 0.3


def test_a_correction_that_is_withdrawn_takes_the_position_back_with_it(stand):
    run = stand(0.0, lambda time_s: 4.0 * (time_s < 3), marks_m=(), doubt=lambda time_s: 0.01 if time_s < 3 else 0.9)

    assert run.error_m[run.during(1, 2.5)].min() > 3.5
    assert run.error_m[run.during(4)].max() < 0.5
