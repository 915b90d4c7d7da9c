"""Gathers the sentences that share a time into one epoch."""

import math
from collections import deque
from statistics import fmean
from typing import Any, NamedTuple

from rail_sensors.calibration import yaw_from_course
from rail_sensors.nmea.framing import Framer
from rail_sensors.nmea.sentences import REPORTS, Report, Void, read_gsv, read_report, satellites_used
from rail_sensors.samples import FixType, GnssFix, NoFix

DAY_S = 86_400
SAME_EPOCH_S = 0.0095  # some receivers give one instant two decimals in GGA and three in GLL
POSITION_KINDS = ("GGA", "GNS", "RMC", "GLL")
MOST_KINDS = 100
_REPEAT_RMC = {"GLL", "VTG", "ZDA"}


class Epoch(NamedTuple):
    time_of_day: float | None  # None from a receiver that has not yet seen the sky
    dated_time: tuple[int, float] | None  # a day since 1970 and a time on it, at or near this epoch
    sample: GnssFix | NoFix  # its time is for a Calendar to fill in
    vdop: float | None
    pdop: float | None


def epoch_at(sample: GnssFix | NoFix, vdop: float | None = None, pdop: float | None = None) -> Epoch:
    """For a protocol that gives each epoch its whole date and time."""
    day, time_of_day = divmod(sample.time, DAY_S)
    return Epoch(round(time_of_day, 6), (int(day), time_of_day), sample, vdop, pdop)


class _Draft:
    def __init__(self, time_of_day: float | None) -> None:
        self.time_of_day = time_of_day
        self.reports: dict[str, Report] = {}
        self.used: set[tuple[str, str]] = set()
        self.snr_db: dict[tuple[str, str], float] = {}
        self.positions: dict[tuple[str, str], tuple[float, float] | None] = {}  # by talker and kind
        self.is_sent = False

    def add(self, talker: str, kind: str, report: Report) -> None:
        # A receiver may repeat a sentence for each constellation. GN is the solution from all of them.
        earlier = self.reports.get(kind)
        self.positions[talker, kind] = report.position
        if earlier is None or earlier.status is Void.NO_FIX or (talker == "GN" and kind != "GSA"):
            self.reports[kind] = report

    def takes(self, kind: str, time_of_day: float | None) -> bool:
        if time_of_day is None or self.time_of_day is None:
            return time_of_day == self.time_of_day and kind not in self.reports
        return abs(time_of_day - self.time_of_day) < SAME_EPOCH_S

    def finish(self) -> Epoch:
        dates = (self.reports.get(kind, Report()) for kind in ("RMC", "ZDA"))
        dated = next(((r.day, r.time_of_day) for r in dates if r.day is not None and r.time_of_day is not None), None)
        return Epoch(self.time_of_day, dated, self._sample(), self._first("vdop"), self._first("pdop"))

    def _sample(self) -> GnssFix | NoFix:
        counts = [report.satellites for report in self.reports.values() if report.satellites is not None]
        satellites = max(counts) if counts else len(self.used) or None
        snr_db = round(fmean(self.snr_db.values()), 2) if self.snr_db else None
        claims = {report.status for report in self.reports.values()}
        if Void.NO_FIX in claims or self.time_of_day is None:  # where sentences disagree, the doubter is believed
            return NoFix(math.nan, satellites, snr_db)
        course, (latitude, longitude) = self._first("course_deg"), self._first("position")
        return GnssFix(
            math.nan,
            latitude,
            longitude,
            altitude=self._first("altitude"),
            speed_mps=self._first("speed_mps"),
            yaw_rad=None if course is None else yaw_from_course(course),
            fix_type=FixType.PROPAGATED if FixType.PROPAGATED in claims else self._first("status"),
            hdop=self._first("hdop"),
            satellites=satellites,
            snr_db=snr_db,
            sigma_m=self._first("sigma_m"),
        )

    def _first(self, name: str) -> Any:
        values = (getattr(self.reports[kind], name) for kind in REPORTS if kind in self.reports)
        return next((value for value in values if value is not None), None)


class EpochDecoder:
    """An epoch comes out when the next begins, or on `flush`. A sentence with no time joins the open epoch."""

    def __init__(self) -> None:
        self.framer = Framer()
        self.malformed = 0  # with a good checksum, but short or senseless
        self.kinds: dict[str, None] = {}  # that were heard, a maker's own by their whole address
        self.lacks_geoid = False
        self._draft = _Draft(None)
        self._pages: dict[str, dict[str, float]] = {}
        self._stamps_whole_seconds = False  # and sends several epochs in each
        self._recent_kinds: deque[set[str]] = deque(maxlen=2)

    def feed(self, text: str) -> list[Epoch]:
        epochs = []
        for address, *fields in self.framer.feed(text):
            is_standard = len(address) == 5 and address[0] != "P"  # P begins a maker's own sentence
            if len(self.kinds) < MOST_KINDS:
                self.kinds[address[2:] if is_standard else address] = None
            if is_standard:
                try:
                    epochs += self._take(address[:2], address[2:], fields)
                except ValueError:
                    self.malformed += 1
        return epochs

    @property
    def looks_complete(self) -> bool:
        """The open epoch has every kind of sentence that told something new in this receiver's last epochs."""
        if len(self._recent_kinds) < 2:  # the first epoch may have been joined half way
            return False
        usual = set.intersection(*self._recent_kinds)
        return usual - (_REPEAT_RMC if "RMC" in usual else set()) <= self._draft.reports.keys()

    @property
    def has_open_epoch(self) -> bool:
        return not self._draft.is_sent and any(kind in self._draft.reports for kind in POSITION_KINDS)

    def flush(self) -> list[Epoch]:
        """The open epoch, once. Signal strengths that come after it count for the next."""
        if not self.has_open_epoch:
            return []
        epoch = self._draft.finish()
        self._draft.is_sent, self._draft.snr_db = True, {}
        return [epoch]

    def _take(self, talker: str, kind: str, fields: list[str]) -> list[Epoch]:
        if kind == "GSV":
            self._take_signals(talker, *read_gsv(fields))
        if kind not in REPORTS:
            return []
        report, epochs = read_report(kind, fields), []
        self.lacks_geoid |= report.lacks_geoid and report.position is not None
        # ZDA may tell the time of the next pulse, so it never begins an epoch. Nor does a GST that lags.
        belongs = self._draft.takes(kind, report.time_of_day) and not self._is_next_in_second(talker, kind, report)
        if kind == "GST" and not belongs and (report.time_of_day is None or self._lags(report.time_of_day)):
            return []
        if kind in (*POSITION_KINDS, "GST") and not belongs:
            epochs = self._begin(report.time_of_day)
        if kind == "GSA":
            self._draft.used |= {(talker + system, number) for system, number in satellites_used(fields)}
        self._draft.add(talker, kind, report)
        return epochs

    def _is_next_in_second(self, talker: str, kind: str, report: Report) -> bool:
        """The same sentence comes again under a stamp with no fraction, and the receiver has moved."""
        earlier = self._draft.positions.get((talker, kind))
        if earlier is None or report.position is None or report.time_of_day is None:
            return False
        if report.time_of_day % 1:
            self._stamps_whole_seconds = False
        elif earlier != report.position:
            self._stamps_whole_seconds = True
        return self._stamps_whole_seconds

    def _lags(self, time_of_day: float) -> bool:
        open_epoch = self._draft.time_of_day
        return open_epoch is not None and math.remainder(time_of_day - open_epoch, DAY_S) < 0

    def _begin(self, time_of_day: float | None) -> list[Epoch]:
        epochs, ended = self.flush(), self._draft
        self._draft = _Draft(time_of_day)
        self._draft.snr_db = ended.snr_db
        if ended.is_sent:
            self._recent_kinds.append(set(ended.reports))
        elif "ZDA" in ended.reports:
            self._draft.reports["ZDA"] = ended.reports["ZDA"]
        return epochs

    def _take_signals(self, talker: str, page: int, pages: int, snr_db: dict[str, float]) -> None:
        """Only a whole list counts, as receivers sort it and its pages differ. A satellite counts by its best band."""
        if page == 1:
            self._pages[talker] = {}
        if talker in self._pages and page <= 99:
            self._pages[talker].update(snr_db)
            if page == pages:
                for number, snr in self._pages.pop(talker).items():
                    self._draft.snr_db[talker, number] = max(snr, self._draft.snr_db.get((talker, number), 0.0))
