"""Gives each epoch its date, which most sentences lack."""

from rail_sensors.nmea.epochs import DAY_S, Epoch
from rail_sensors.samples import GnssFix

LATE_S = 3600.0  # a time of day that is further back than this belongs to tomorrow
MIDNIGHT_S = 5.0


class Calendar:
    """Follows the receiver's date where it gives one, and counts midnights where it does not."""

    def __init__(self, start: float) -> None:
        """Until a date is heard, epochs are taken to follow the Unix time `start`."""
        self.is_dated = False
        self._latest = start

    def time_of(self, epoch: Epoch, time_of_day: float) -> float:
        time_of_day = _repeating_at_a_leap(time_of_day)
        time = _first_after(self._latest - LATE_S, time_of_day)
        has_fix = isinstance(epoch.sample, GnssFix)
        if epoch.dated_time is not None and not self._is_passing_midnight(time):
            day, dated_time_of_day = epoch.dated_time
            time = _first_after(day * DAY_S + dated_time_of_day - DAY_S / 2, time_of_day)
            self.is_dated |= has_fix
        if has_fix:  # without a fix, a receiver's clock may say anything
            self._latest = time
        return time

    def _is_passing_midnight(self, time: float) -> bool:
        """Some receivers change the date a moment before or after the time."""
        near_midnight = (time + MIDNIGHT_S) % DAY_S < 2 * MIDNIGHT_S
        return self.is_dated and near_midnight and abs(time - self._latest) < 2 * MIDNIGHT_S


def _repeating_at_a_leap(time_of_day: float) -> float:
    """Unix time has no 23:59:60, so that repeats the second before it, as on Linux."""
    return time_of_day - 1 if time_of_day >= DAY_S else time_of_day


def _first_after(start: float, time_of_day: float) -> float:
    return round(-((time_of_day - start) // DAY_S) * DAY_S + time_of_day, 6)
