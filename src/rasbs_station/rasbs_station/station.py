"""The station's side: turns fixes into reports, and keeps GPSDelta with each neighbour."""

import math
from collections import deque
from collections.abc import Iterator

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors.samples import FixType, GnssFix
from rasbs_station.gpsdelta import FixPair, find_gpsdelta
from rasbs_station.reception import CLOCK_TOLERANCE_S, Reception, Refusal, implausibility
from rasbs_station.report import Neighbour, StationReport
from rasbs_station.settings import Site, StationSettings

SAME_EPOCH_S = 0.6  # over half a period, so that receivers need not be in step
UNPAIRED_KEPT = 10


class BaseStation:
    def __init__(self, name: str, settings: StationSettings) -> None:
        names = [site.name for site in settings.sites]
        if name not in names:
            raise InputError(f"station {name!r} is not among the line's stations: {', '.join(names) or 'none'}")
        self._settings = settings
        self.site = settings.sites[names.index(name)]
        self._baselines = {other.site.name: _Baseline(other, settings) for other in _neighbours(self.site, settings)}
        self._latest: StationReport | None = None
        self._problem = "no fix yet"

    def add_fix(self, fix: GnssFix, now: float) -> StationReport | None:
        """The report to send, if one is due. A bad fix is sent too, so that trains can say why they refuse it."""
        if refusal := self._unfit(fix, now):
            self._problem = f"refused: {refusal}"
            return None
        latest = self._latest
        if latest and 0 <= fix.time - latest.time < 0.9 * self._settings.period_s:
            return None
        counter = latest.counter + 1 if latest else 0
        report = StationReport(fix.time, self.site, counter, now, fix.latitude, fix.longitude, fix.hdop)
        refusal = implausibility(report, self._settings)
        self._problem = f"refused: {refusal}" if refusal else ""
        if not refusal:
            for baseline in self._baselines.values():
                baseline.add_own(report)
        self._latest = report._replace(neighbours=tuple(each.neighbour for each in self._baselines.values()))
        return self._latest

    def hear(self, report: StationReport, now: float) -> None:
        """Takes any station's report. Only the neighbours' are of use."""
        if baseline := self._baselines.get(report.site.name):
            baseline.hear(report, now)

    def diagnostics(self, now: float) -> list[Diagnostic]:
        problem, values = self._problem, {}
        if self._latest:
            east_m, north_m = self._latest.error_m
            values = {"east_m": round(east_m, 2), "north_m": round(north_m, 2), "limit_m": self._settings.max_error_m}
            if not problem and now - self._latest.time > self._settings.hold_s:
                problem = f"no fix for {now - self._latest.time:.0f} s"
        own = Diagnostic("own fix", Level.ERROR if problem else Level.OK, problem or "ok", values)
        return [own, *(baseline.diagnostic(now) for baseline in self._baselines.values())]

    def _unfit(self, fix: GnssFix, now: float) -> Refusal | None:
        if not math.isfinite(fix.time + fix.latitude + fix.longitude):
            return Refusal.NOT_FINITE
        if not -CLOCK_TOLERANCE_S <= now - fix.time <= self._settings.hold_s:
            return Refusal.CLOCK
        # Any other kind of solution has had its error corrected already, or is a guess.
        return None if fix.fix_type is FixType.SINGLE else Refusal.FIX_TYPE


class _Baseline:
    """Pairs this station's fixes with one neighbour's, whichever comes first."""

    def __init__(self, neighbour: Neighbour, settings: StationSettings) -> None:
        self.neighbour, self._settings = neighbour, settings.gpsdelta
        self._reception = Reception(neighbour.site.name, settings)
        self._own: deque[StationReport] = deque(maxlen=UNPAIRED_KEPT)
        self._theirs: deque[StationReport] = deque(maxlen=UNPAIRED_KEPT)
        self._window: list[FixPair] = []
        self._max_error_m = settings.max_error_m
        self._longest_gap_s = settings.hold_s + settings.fade_s

    def add_own(self, report: StationReport) -> None:
        self._own.append(report)
        self._pair()

    def hear(self, report: StationReport, now: float) -> None:
        if self._reception.accept(report, now):
            self._theirs.append(report)
            self._pair()

    def diagnostic(self, now: float) -> Diagnostic:
        link, found = self._reception.diagnostic(now), self.neighbour.gpsdelta
        values = {"gpsdelta_deg": found.delta_deg, "rmse_m": round(found.rmse_m, 2)} if found else {}
        level, message = link.level, link.message
        if found and found.rmse_m > self._max_error_m:
            level, message = Level.ERROR, f"wrong distance: the fixes are not {self.neighbour.distance_m:g} m apart"
        return Diagnostic(link.name, level, message, {**link.values, **values})

    def _pair(self) -> None:
        while self._own and self._theirs:
            apart_s = self._own[0].time - self._theirs[0].time
            if abs(apart_s) > SAME_EPOCH_S:
                (self._theirs if apart_s > 0 else self._own).popleft()
                continue
            own, theirs = self._own.popleft(), self._theirs.popleft()
            hdop = max(own.hdop or 1.0, theirs.hdop or 1.0)
            self._add(FixPair(own.time, (own.latitude, own.longitude), (theirs.latitude, theirs.longitude), hdop))

    def _add(self, pair: FixPair) -> None:
        if self._window and pair.time - self._window[-1].time > self._longest_gap_s:
            self._window.clear()
        self._window.append(pair)
        if len(self._window) >= self._settings.window:
            found = find_gpsdelta(self._window, self.neighbour.distance_m, self._settings.step_deg)
            self.neighbour = self.neighbour._replace(gpsdelta=found)
            self._window.clear()


def _neighbours(site: Site, settings: StationSettings) -> Iterator[Neighbour]:
    for first, second in zip(settings.sites, settings.sites[1:], strict=False):
        if site in (first, second):
            distance_m = first.to_next_m or math.hypot(*first.offset_m(second.latitude, second.longitude))
            yield Neighbour(second if site == first else first, distance_m)
