"""The train's side: turns station reports and a fix into a corrected fix."""

import math
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_map.geodesy import moved
from rail_sensors.samples import FixType, GnssFix, PositionReference, Sample, Vector
from rasbs_station import gpsdelta
from rasbs_station.evidence import Evidence, Located
from rasbs_station.legs import Leg, Legs
from rasbs_station.reception import Reception, Refusal
from rasbs_station.report import StationReport
from rasbs_station.settings import Method, StationSettings
from rasbs_station.shared_error import SLOTS, SharedError
from rasbs_station.trust import Trust

JUMP_BELIEVED_AFTER_S = 20.0
GROWTH_WITH_DISTANCE = 5e-6  # the ionosphere differs by some millimetres a kilometre
GPSDELTA_SMOOTHING_S = 3.0
DISTRUSTED = 0.5  # the doubt above which the diagnostic warns
ERROR_LASTS_S = 1800.0  # how long a large error is remembered after the last report
USUAL_HDOP, HDOP_SLACK = 1.0, 0.5


class Correction(NamedTuple):
    """What is taken off a fix."""

    method: Method = Method.NONE
    east_m: float = 0.0
    north_m: float = 0.0
    freshness: float = 0.0  # from one, down to zero as it ages
    residual_m: float | None = None  # the drifting error that it leaves; None if no less than before
    doubt: float = 0.0  # the probability that the train does not share the error


class Corrector:
    def __init__(self, settings: StationSettings, antenna_m: Vector = (0.0, 0.0, 0.0)) -> None:
        self._settings, self._antenna_m = settings, antenna_m
        self._receptions: dict[str, Reception] = {}
        self._legs = Legs()
        self._used_at = -math.inf  # when a station last added to the shared error
        self._station_hdop = USUAL_HDOP
        self._time = -math.inf
        self.correction = Correction()  # of the latest fix
        self._start_afresh()

    @property
    def leg(self) -> Leg | None:
        return self._legs.leg

    @property
    def trust(self) -> float:
        """The probability that the train's receiver shares the stations' error."""
        return 1 - self._trust.doubt

    def hear(self, report: StationReport, now: float) -> None:
        name = report.site.name
        if name not in self._receptions:
            self._receptions[name] = Reception(name, self._settings)
        if not self._receptions[name].accept(report, now):
            return
        self._legs.learn(report)
        if self._settings.method is Method.VECTOR and name in (chosen := self._choose(now)):
            self._shared.keep_only(chosen)
            self._share(report)

    def correct(self, sample: Sample, located: Located | None = None) -> Sample:
        """Takes every sample on its way to the estimator, with the latest estimate. Only SINGLE fixes change."""
        if not self._legs.sites:
            return sample
        if isinstance(sample, PositionReference):
            self._evidence.reference = sample
        if not isinstance(sample, GnssFix) or not math.isfinite(sample.time + sample.latitude + sample.longitude):
            return sample
        self._legs.follow((sample.latitude, sample.longitude))
        if self._settings.method is Method.NONE or sample.fix_type is not FixType.SINGLE or sample.correction_m:
            self.correction = Correction()
            return sample
        self.correction = self._by_vector(sample, located) or self._by_gpsdelta(sample) or self._remembered(sample)
        self._time = sample.time
        method, east_m, north_m, _, residual_m, doubt = self.correction
        if method is Method.NONE:
            return sample._replace(residual_m=residual_m, doubt=doubt) if residual_m or doubt else sample
        latitude, longitude = moved(sample.latitude, sample.longitude, -east_m, -north_m)
        return sample._replace(
            latitude=latitude, longitude=longitude, correction_m=(east_m, north_m), residual_m=residual_m, doubt=doubt
        )

    def diagnostics(self, now: float) -> list[Diagnostic]:
        """One for the correction, and one for each station that is heard or is at an end of the leg."""
        if not self._receptions and not self._settings.sites:
            return []
        ends = self.leg[:2] if self.leg else ()
        receptions = {name: Reception(name, self._settings) for name in ends} | self._receptions
        shown = [each for name, each in receptions.items() if not ends or name in ends or not each.is_silent(now)]
        return [self._health(), *(reception.diagnostic(now) for reception in shown)]

    def _start_afresh(self) -> None:
        self._shared = SharedError()
        self._jumps_m: dict[str, float] = {}
        self._trust = Trust(self._settings.prior_trust, self._settings.uncorrected_m)
        self._evidence = Evidence(self._trust, self._antenna_m)

    def _choose(self, now: float) -> list[str]:
        """The surveyed stations to use: those of the leg, then the nearest."""
        ends = self.leg[:2] if self.leg else ()
        ranked = sorted(
            (name not in ends, self._legs.distance_m(name), name)
            for name, reception in self._receptions.items()
            if reception.age_s(now) <= self._settings.hold_s and self._legs.sites[name].surveyed
        )
        return [name for _, distance_m, name in ranked if distance_m <= self._settings.max_distance_m][:SLOTS]

    def _share(self, report: StationReport) -> None:
        name = report.site.name
        if not self._shared.add(name, report.time, report.error_m):
            if report.time - self._used_at < JUMP_BELIEVED_AFTER_S:
                self._receptions[name].refuse(Refusal.JUMP)
                self._jumps_m[name] = math.dist(report.error_m, self._shared.error_m)
                return
            self._start_afresh()  # no station agrees with what was known
            self._shared.add(name, report.time, report.error_m)
        self._jumps_m.pop(name, None)
        self._used_at, self._station_hdop = max(self._used_at, report.time), report.hdop or USUAL_HDOP

    def _common_jump_m(self, time: float) -> float:
        """If every station that is heard has jumped, the train's fix may have too."""
        heard = [name for name in self._shared.stations if not self._receptions[name].is_silent(time)]
        return min((self._jumps_m.get(name, 0.0) for name in heard), default=0.0)

    def _by_vector(self, fix: GnssFix, located: Located | None) -> Correction | None:
        settings, shared, trust = self._settings, self._shared, self._trust
        distance_m = min(map(self._legs.distance_m, shared.stations), default=math.inf)
        freshness = self._freshness(fix.time - self._used_at)
        if not freshness or distance_m > settings.max_distance_m:
            return None
        variance = shared.variance(fix.time) + (GROWTH_WITH_DISTANCE * distance_m) ** 2
        if freshness == 1:
            self._evidence.add(fix, located, shared)
        if not trust.weight:
            return Correction(freshness=freshness, doubt=trust.doubt)
        east_m, north_m = (freshness * trust.weight * shared.error_m).tolist()
        corrected_m = max(math.sqrt(trust.residual_variance(shared.error_m, variance)), settings.min_residual_m)
        faded_m = (1 - freshness) * max(trust.weight * math.hypot(*shared.error_m), settings.uncorrected_m)
        residual_m = math.hypot(corrected_m, faded_m, self._from_geometry_m(fix), self._common_jump_m(fix.time))
        return Correction(Method.VECTOR, east_m, north_m, freshness, residual_m, trust.doubt)

    def _remembered(self, fix: GnssFix) -> Correction:
        """A large error does not go away because its station has."""
        error_m = self._trust.weight * math.hypot(*self._shared.error_m)
        if error_m > self._settings.uncorrected_m and abs(fix.time - self._used_at) < ERROR_LASTS_S:
            return Correction(residual_m=math.hypot(error_m, self._from_geometry_m(fix)))
        return Correction()

    def _from_geometry_m(self, fix: GnssFix) -> float:
        """A train that sees fewer satellites than the stations has another error than theirs."""
        excess = (fix.hdop or 0.0) - self._station_hdop - HDOP_SLACK
        return self._settings.uncorrected_m * excess if excess > 0 else 0.0

    def _by_gpsdelta(self, fix: GnssFix) -> Correction | None:
        """From the next station. A new window or a new pair of stations is eased in."""
        target, freshness = self._gpsdelta_target(fix)
        earlier = self.correction
        if earlier.method is Method.GPSDELTA:
            kept = math.exp(-abs(fix.time - self._time) / GPSDELTA_SMOOTHING_S)
            target += kept * (complex(earlier.east_m, earlier.north_m) - target)
        if not freshness and abs(target) < 0.01:
            return None
        return Correction(Method.GPSDELTA, target.real, target.imag, freshness)

    def _gpsdelta_target(self, fix: GnssFix) -> tuple[complex, float]:
        leg = self.leg
        if leg is None or leg.distance_m > self._settings.max_distance_m:
            return 0j, 0.0
        for name, other in ((leg.next, leg.previous), (leg.previous, leg.next)):  # either end knows the baseline
            report = self._receptions[name].latest if name in self._receptions else None
            source = next((each for each in report.neighbours if each.site.name == other), None) if report else None
            if report and source and (found := source.gpsdelta) and found.rmse_m <= self._settings.max_error_m:
                # The next window takes as long again, so this one is not old before then.
                freshness = self._freshness(fix.time - min(report.time, found.time + found.span_s))
                target = complex(*gpsdelta.correction_m((fix.latitude, fix.longitude), report.site, source, found))
                if freshness and abs(target) <= self._settings.max_error_m:
                    return freshness * target, freshness
        return 0j, 0.0

    def _freshness(self, age_s: float) -> float:
        faded = min(max((abs(age_s) - self._settings.hold_s) / self._settings.fade_s, 0.0), 1.0)
        return 1 - faded**2 * (3 - 2 * faded)

    def _health(self) -> Diagnostic:
        method, east_m, north_m, freshness, residual_m, doubt = self.correction
        values: dict[str, float | str] = {"method": method, "east_m": round(east_m, 2), "north_m": round(north_m, 2)}
        values |= {"trust": round(1 - doubt, 3)} if doubt else {}
        values |= {"residual_m": round(residual_m, 2)} if residual_m else {}
        if leg := self.leg:
            values |= {"previous": leg.previous, "next": leg.next, "to_next_m": round(leg.distance_m)}
        if doubt > DISTRUSTED:
            problem = "distrusted: the train is not seen to share the stations' error"
        elif method is Method.NONE:
            problem = "" if self._settings.method is Method.NONE else "none: fixes are not corrected"
        else:
            problem = "fading: no fresh report" if freshness < 1 else ""
        return Diagnostic("correction", Level.WARN if problem else Level.OK, problem or "ok", values)
