"""Watches the signal for blockage, known or not, and says how far to trust each fix (de Miguel et al. 2019)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rail_fusion.blocked.area import BlockedArea, BlockedAreas, Portal, Status
from rail_fusion.inertial.rotations import rotated
from rail_map.geodesy import east_north, wrap_radians

USUAL_SNR_TIME_S = 20.0
LEAST_DROP_DB = 3.0  # with more than half of the signal's power, a fix is still worth its reduced weight
DEEP_FADE_DB = 6.0
LONGEST_FADE_S = 30.0  # fixes that go on for longer have found a new usual level
APPROACH_M = 30.0
FLAGGED_VALID_S = 10.0  # how long a receiver may go on claiming fixes after the signal has gone
PORTAL_ERROR_M = 6.0  # of a fix at a portal
FADE_ERROR_M = 0.5  # for each part of the signal's power that is lost for one that is left
WARNED_ERROR_M = 1.5  # of a fix at a known entry whose signal is still whole
EXIT_ERROR_M = 3.0  # of the first fix after any loss
SETTLING_S = 3.0
SHORTEST_LOSS_S, SHORTEST_CANDIDATE_M = 3.0, 40.0
LOOKS_AROUND_M = 1000.0


class Whereabouts(NamedTuple):
    latitude: float
    longitude: float
    course_rad: float
    speed_mps: float
    sigma_m: float
    protection_m: float

    def as_portal(self, interval_s: float) -> Portal:
        along_m = math.hypot(self.sigma_m, self.speed_mps * interval_s)
        return Portal(self.latitude, self.longitude, wrap_radians(self.course_rad), along_m, self.sigma_m, 0.1, 1)


class Outlook(NamedTuple):
    """What the sky means for one epoch."""

    blocked: bool = False  # GNSS is set aside
    error_m: float = 0.0  # what reflections may add to the fix's error
    dropped: bool = False  # the signal has just gone, so the last fixes were probably bad already
    entry: Portal | None = None  # of the known area at which it went
    earlier_error_m: float = 0.0  # of the last fixes before that
    position_error_m: float = 0.0  # a further doubt that spares the velocity, which reflections reach later


@dataclass
class Sky:
    known: BlockedAreas
    candidates: tuple[BlockedArea, ...] = ()  # losses away from any known area
    area: BlockedArea | None = None  # the known area that the train is in
    has_snr: bool = False
    _usual_db: float | None = None
    _time: float = -math.inf
    interval_s: float = 1.0
    last_fix_at: float = -math.inf
    _bad_since: float | None = None
    _lost: bool = False
    _last_clean: Whereabouts | None = None
    _exit: tuple[float, float] = (-math.inf, 0.0)  # the time and error of the first fix after the last loss
    _nearby: tuple[BlockedArea, ...] = ()
    _looked_from: Whereabouts | None = None

    def is_silent(self, time: float) -> bool:
        """Whether a receiver that says nothing when it has no fix has just lost it."""
        return not self._lost and 2.5 * self.interval_s + 0.5 < time - self._time < math.inf

    def observe(self, time: float, has_fix: bool, snr_db: float | None, where: Whereabouts | None) -> Outlook:
        gap_s, self._time = time - self.last_fix_at, time
        fade_db = self._fade_db(time, snr_db) if has_fix else 0.0
        near, past_m = self._entry_near(where) if where else (None, 0.0)
        threshold_db = max(self.known.snr_drop_db, LEAST_DROP_DB) if near or self.area else DEEP_FADE_DB
        if has_fix:
            if gap_s > max(SHORTEST_LOSS_S, 3 * self.interval_s) and self.last_fix_at > -math.inf:
                self._exit = time, EXIT_ERROR_M
            if gap_s < math.inf:
                self.interval_s += (min(gap_s, 2 * self.interval_s) - self.interval_s) / 4
            self.last_fix_at, self._lost = time, False
        else:
            self._lost = True
        error_m = min(FADE_ERROR_M * (10 ** (fade_db / 10) - 1), 5 * PORTAL_ERROR_M)
        error_m = max(error_m, self._exit[1] * math.exp((self._exit[0] - time) / SETTLING_S))
        if has_fix and fade_db < threshold_db:
            self._recover(time, where)
            approach = math.exp(min(past_m, 0.0) / APPROACH_M) if near else 0.0
            # The velocity is spared: it is what carries the train through, and a bad one fails its own test.
            warned_m = WARNED_ERROR_M if self.has_snr else PORTAL_ERROR_M  # an SNR has not dropped yet
            return Outlook(error_m=error_m, position_error_m=warned_m * approach)
        if self._bad_since is not None:
            is_back = self._exit[0] > self._bad_since and fade_db < DEEP_FADE_DB
            return Outlook(self.area is not None and not is_back, error_m)
        self._bad_since, self.area = min(time, self.last_fix_at + self.interval_s), near
        earlier_error_m = error_m if has_fix else PORTAL_ERROR_M
        return Outlook(near is not None, error_m, True, near.entry if near else None, earlier_error_m)

    def _fade_db(self, time: float, snr_db: float | None) -> float:
        if snr_db is None:
            return 0.0
        self.has_snr = True
        overdue = self._bad_since is not None and time - max(self._bad_since, self._exit[0]) > LONGEST_FADE_S
        if self._usual_db is None or (overdue and not self._lost):
            self._usual_db = snr_db
        fade_db = self._usual_db - snr_db
        if self._bad_since is None:
            self._usual_db -= min(fade_db, LEAST_DROP_DB) * min(self.interval_s / USUAL_SNR_TIME_S, 0.2)
        return fade_db

    def _recover(self, time: float, where: Whereabouts | None) -> None:
        entry, since = self._last_clean, self._bad_since
        unknown = since is not None and time - since > SHORTEST_LOSS_S and self.area is None
        if unknown and entry and where and _apart_m(entry, where) > SHORTEST_CANDIDATE_M:
            portals = entry.as_portal(self.interval_s), where.as_portal(self.interval_s)
            self.candidates += (BlockedArea(f"candidate {len(self.candidates) + 1}", *portals, Status.UNCONFIRMED),)
        self._bad_since, self.area, self._last_clean = None, None, where

    def _entry_near(self, where: Whereabouts) -> tuple[BlockedArea | None, float]:
        """The known area whose entry the train is near, within its protection level; and how far it is past it."""
        if self.known.areas and (self._looked_from is None or _apart_m(self._looked_from, where) > LOOKS_AROUND_M):
            both_ways = (way for area in self.known.areas if area.lasting for way in (area, area.reversed()))
            self._nearby = tuple(way for way in both_ways if _apart_m(way.entry, where) < 2 * LOOKS_AROUND_M)
            self._looked_from = where
        for area in self._nearby:
            entry = area.entry
            past_m, left_m = rotated(*east_north(*entry.point, where.latitude, where.longitude), -entry.yaw_rad)
            margin_m = min(2 * entry.sigma_m + where.protection_m, LOOKS_AROUND_M / 5)
            inside_m = min(FLAGGED_VALID_S * where.speed_mps, _apart_m(entry, area.exit))
            beside = abs(left_m) < 3 * entry.across_sigma_m + where.protection_m + abs(past_m) / 4
            heading_in = math.cos(where.course_rad - entry.yaw_rad) > 0.7 and where.speed_mps > 0.5
            if beside and heading_in and -2 * APPROACH_M - margin_m < past_m < max(inside_m, margin_m):
                return area, past_m
        return None, 0.0


def _apart_m(first: Whereabouts | Portal, second: Whereabouts | Portal) -> float:
    return math.hypot(*east_north(first.latitude, first.longitude, second.latitude, second.longitude))
