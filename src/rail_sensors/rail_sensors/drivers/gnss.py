"""A live receiver: bytes in, stamped epochs out as soon as each is whole."""

import math

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.calibration import with_velocity
from rail_sensors.drivers.device_clock import DeviceClock
from rail_sensors.drivers.legibility import Legibility
from rail_sensors.drivers.ports import is_gpsd, is_network
from rail_sensors.drivers.protocols import Gpsd, NmeaOrUbx, Speech
from rail_sensors.nmea.calendar import LATE_S, Calendar
from rail_sensors.nmea.epochs import DAY_S, Epoch
from rail_sensors.samples import FixType, GnssFix, NoFix
from rail_sensors.settings import GnssClock, GnssSettings
from rail_sensors.timing.rollover import Rollover, rollovers_in
from rail_sensors.timing.scales import ROLLOVER_S, scale_ahead_by
from rail_sensors.timing.whole_seconds import LiveFractions

IDLE_S = 0.3  # after such a pause, the rest of an epoch is not coming
EPOCHS_TO_WAIT_FOR_A_DATE = 2
MAX_AHEAD_S, MAX_AGE_S = 0.1, 1.0
HOST_DRIFT = 1e-4
FROZEN_AFTER_S = 3.0


class GnssDriver:
    def __init__(self, settings: GnssSettings) -> None:
        self._settings = settings
        self._decoder: Speech = Gpsd() if is_gpsd(settings.source) else NmeaOrUbx()
        self._legibility = Legibility(
            self._decoder.name, "gnss", None if is_network(settings.source) else settings.baud
        )
        self._calendar = Calendar(0.0)
        self._clock = DeviceClock(HOST_DRIFT, is_utc=True)
        self._rollover, self._fractions = Rollover(), LiveFractions()
        self._is_rolled_over = False
        self._undated = 0
        self._heard = self._epoch_began = self._epoch_ended = 0.0
        self._age_s = 0.0  # of the latest fix, when it began to arrive
        self._latest: GnssFix | NoFix | None = None

    def restart(self) -> None:
        """The stream begins anew, so half a sentence from before must not be completed by it."""
        self._decoder.end()

    def feed(self, data: bytes, now: float) -> list[Epoch]:
        """Call it when nothing has arrived, too."""
        decoder = self._decoder
        was_open, sentences = decoder.has_open_epoch, decoder.counts["sentences"]
        epochs = decoder.feed(data, now)
        if data:
            self._heard = now
            self._legibility.note(now, decoder.counts["sentences"] > sentences)
        if decoder.looks_complete or abs(now - self._heard) > IDLE_S:
            epochs += decoder.flush()
        arrivals = [self._epoch_began if was_open and index == 0 else now for index in range(len(epochs))]
        if epochs or not was_open:
            self._epoch_began = now
        stamped = [epoch for epoch in map(self._stamp, epochs, arrivals) if epoch is not None]
        if stamped:
            self._epoch_ended = now
        return stamped

    def restamp(self, epoch: Epoch, arrival: float) -> Epoch:
        """An epoch that already has the receiver's time, on the chosen clock."""
        time, settings = epoch.sample.time, self._settings
        if settings.clock is GnssClock.HOST:
            time = self._clock.host_time(time, arrival)
        time += settings.time_offset_s
        if isinstance(epoch.sample, GnssFix):
            self._age_s = arrival - time
            epoch = epoch._replace(sample=with_velocity(epoch.sample, settings.velocity))
        return self._at(epoch, time)

    def diagnostics(self) -> list[Diagnostic]:
        return [self._legibility.diagnostic(self._decoder.counts), self._fix_diagnostic(), self._clock_diagnostic()]

    def _stamp(self, epoch: Epoch, arrival: float) -> Epoch | None:
        if isinstance(epoch.sample, NoFix):
            return self._at(epoch, self._time_without_a_fix(epoch.time_of_day, arrival))
        if epoch.dated_time is None and not self._calendar.is_dated:
            self._undated += 1
            if self._undated <= EPOCHS_TO_WAIT_FOR_A_DATE:
                return None
            self._calendar = Calendar(arrival + LATE_S - DAY_S / 2)  # the host's date, for a receiver that gives none
        stamp = self._calendar.time_of(epoch, epoch.time_of_day or 0.0)
        time = self._fractions.time(self._in_this_era(stamp, arrival), arrival)
        return None if time is None else self.restamp(epoch._replace(sample=epoch.sample._replace(time=time)), arrival)

    def _in_this_era(self, stamp: float, arrival: float) -> float:
        """A date that is 1024 weeks behind the host's, or behind the receiver's own last one, has rolled over."""
        behind = max(rollovers_in(arrival - stamp - self._settings.time_offset_s), 0)
        time = self._rollover.mended(stamp + behind * ROLLOVER_S)
        self._is_rolled_over = time != stamp
        return time

    def _time_without_a_fix(self, time_of_day: float | None, arrival: float) -> float:
        """Without the sky a receiver's clock may say anything, so it counts only where it follows on from the fixes."""
        expected = arrival - self._age_s
        if time_of_day is None or self._settings.clock is GnssClock.HOST:
            return expected
        difference = math.remainder(time_of_day + self._settings.time_offset_s - expected, DAY_S)
        return round(expected + difference, 6) if abs(difference) < MAX_AGE_S else expected

    def _at(self, epoch: Epoch, time: float) -> Epoch:
        self._latest = epoch.sample._replace(time=time)
        return epoch._replace(sample=self._latest)

    def _fix_diagnostic(self) -> Diagnostic:
        latest = self._latest
        values = {} if latest is None or latest.satellites is None else {"satellites": latest.satellites}
        if latest is None:
            return Diagnostic("fix", Level.WARN, f"no epoch yet: {self._decoder.remedy}")
        if self._heard - self._epoch_ended > FROZEN_AFTER_S and not self._decoder.has_open_epoch:
            return Diagnostic("fix", Level.WARN, "no new epoch: the receiver repeats one time, or sends no position")
        if isinstance(latest, NoFix):
            return Diagnostic("fix", Level.WARN, "no fix: the antenna sees too little sky, or is not connected", values)
        if latest.fix_type is FixType.PROPAGATED:
            return Diagnostic("fix", Level.WARN, "the receiver is guessing its position, without satellites", values)
        return Diagnostic("fix", Level.OK, latest.fix_type.value, values)

    def _clock_diagnostic(self) -> Diagnostic:
        values = {"age_s": round(self._age_s, 3), "least_s": -MAX_AHEAD_S, "most_s": MAX_AGE_S}
        if -MAX_AHEAD_S <= self._age_s <= MAX_AGE_S:
            mended = {
                "its week number has rolled over, so 1024 weeks are added": self._is_rolled_over,
                f"it stamps {self._fractions.rate_hz} fixes a second alike, so they are spread": self._fractions.rate_hz
                > 1,
            }
            return Diagnostic("clock", Level.OK, "; ".join(["ok", *(what for what in mended if mended[what])]), values)
        if self._latest and (scale := scale_ahead_by(-self._age_s, self._latest.time, MAX_AGE_S)):
            offset_s = self._settings.time_offset_s + math.floor(self._age_s + MAX_AHEAD_S)
            remedy = f"if the host is synchronised, set sensors.gnss.time_offset_s to {offset_s:g}"
            message = f"the receiver's time is ahead of this host's, as {scale} is of UTC: {remedy}"
            return Diagnostic("clock", Level.WARN, message, values)
        message = (
            f"the receiver's time is {'behind' if self._age_s > 0 else 'ahead of'} this host's: synchronise the host "
            "to GNSS time, or set sensors.gnss.clock to host"
        )
        return Diagnostic("clock", Level.WARN, message, values)
