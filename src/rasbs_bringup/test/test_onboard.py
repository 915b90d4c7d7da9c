"""The order in which Onboard calls the estimator and the supervisor, seen through stand-ins that take notes."""

import math

import pytest

from rail_fusion.estimate import Estimate, Mode, Verdict
from rail_sensors.samples import GnssFix, WheelSample
from rasbs_bringup.onboard import LONGEST_SILENCE_S, Onboard
from rasbs_vehicle.decision import BrakeLevel, Decision, Event, EventKind

START = 1_700_000_000.0


class Counter:
    """An estimator whose speed is the number of samples that it has been given."""

    def __init__(self):
        self.samples = []

    def add(self, sample):
        self.samples.append(sample)
        return Verdict(sample.time, "gnss")

    def estimate(self, time):
        return Estimate(time, 0, 0, 0, len(self.samples), 0, 1, 1, 1, Mode.GNSS)


class Alarm:
    """A supervisor that asks to be called at one instant, and brakes then."""

    def __init__(self, due):
        self.due = due

    def update(self, time, estimate):
        events = (Event(time, EventKind.BRAKE, "stop", 0, 0, ""),) if time == self.due else ()
        return Decision(time, BrakeLevel.CLEAR, (), "", None, None, 0, events, self.due if time < self.due else None)


def fix(elapsed_s):
    return GnssFix(START + elapsed_s, 0.0, 0.0)


def drive(onboard, samples, kind):
    outputs = [output for sample in samples for output in onboard.add(sample)] + onboard.finish()
    return [output for output in outputs if isinstance(output, kind)]


def test_rows_come_every_tenth_of_a_second_through_an_outage():
    rows = drive(Onboard(Counter()), [fix(0.03), fix(60.0)], Estimate)
    assert [round(10 * (row.time - START), 4) for row in rows] == list(range(1, 601))


def test_a_row_uses_every_sample_up_to_its_time_and_none_after():
    samples = [fix(0.0), WheelSample(START + 0.2, 1.0), fix(0.2), fix(0.301), fix(0.4)]
    assert [row.speed_mps for row in drive(Onboard(Counter()), samples, Estimate)] == [1, 1, 3, 3, 5]


def test_the_brake_triggers_at_its_own_instant_between_rows_and_fixes():
    (event,) = drive(Onboard(Counter(), Alarm(START + 0.537)), [fix(0), fix(1)], Event)
    assert event.time == START + 0.537


def test_a_night_with_the_train_switched_off_is_not_filled_with_rows():
    rows = drive(Onboard(Counter()), [fix(0), fix(86_400), fix(86_401)], Estimate)
    assert len(rows) == 10 * LONGEST_SILENCE_S + 1 + 11
    assert rows[-11].time == START + 86_400


@pytest.mark.parametrize("stamp", [math.nan, math.inf, -math.inf, -5.0, 0.0])
def test_a_bad_or_late_stamp_leaves_the_rows_rising(stamp):
    rows = drive(Onboard(Counter(), Alarm(0)), [fix(0), fix(0.5), fix(stamp), fix(1)], Estimate)
    assert [round(10 * (row.time - START)) for row in rows] == list(range(11))


@pytest.mark.parametrize("stamp", [30.0, -30.0, math.nan])
def test_a_stamp_far_from_its_arrival_never_reaches_the_estimator(stamp):
    onboard = Onboard(estimator := Counter())
    onboard.add(fix(-0.2), arrival=START)
    *rows, verdict = onboard.add(fix(stamp), arrival=START + 1)
    assert verdict.rejection == "off_the_clock"
    assert len(rows) == 10
    assert estimator.samples == [fix(-0.2)]
