"""Where the train was last known to be, for a start where there is no sky."""

import math
from pathlib import Path
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_common.state_file import DamagedError, StateFile
from rail_fusion.estimate import Claim, Estimate
from rail_map.geodesy import east_north, wrap_radians
from rail_map.network import Network, Place
from rail_map.routes import reach

FILE_NAME = "position.json"
VERSION = 1
PERIOD_S = 1.0
# A standing train is stored again only when this changes, which spares the disk.
STANDING_MPS, MOVED_M = 0.3, 1.0

# What any train can do while nothing follows it. A node that stays away has the train braked after UNBRAKED_S.
HARDEST_BRAKE_MPS2, WEAKEST_BRAKE_MPS2, TRACTION_MPS2 = 1.5, 0.5, 1.0
UNBRAKED_S = 8.0


class LastSeen(NamedTuple):
    time: float
    latitude: float
    longitude: float
    yaw_rad: float
    protection_m: float
    wheel_scale: float
    speed_mps: float


class PositionMemory:
    def __init__(self, folder: Path, network: Network | None = None, background: bool = False) -> None:
        """A damaged file is as good as none, and shows in `diagnostic`. One of a newer release raises InputError."""
        self._file, self._network = StateFile(folder / FILE_NAME, VERSION, background), network
        self._last: LastSeen | None = None
        self._place: Place | None = None
        self._damage = ""
        try:
            self._read()
        except DamagedError as error:
            self._damage = str(error)

    def recall(self, now: float) -> Claim | None:
        """A train that was moving has run on meanwhile, so the claim lies further on and is wider."""
        if (last := self._last) is None:
            return None
        least_m, most_m = _run_since(abs(last.speed_mps), now - last.time)
        claim = Claim(now, *last[1:4], last.protection_m + most_m, last.wheel_scale)
        if most_m and self._network and self._place and self._place.element in self._network.elements:
            forward, run_m = last.speed_mps > 0, (least_m + most_m) / 2
            steps = reach(self._network, self._place if forward else self._place.reversed(), run_m)
            places = [step.place_at(run_m) for step in steps if step.start_m <= run_m < step.end_m]
            if len(places) == 1:  # beyond a facing switch, nothing tells which way it went
                point = self._network.point(places[0])  # its yaw is toward rising offsets
                yaw_rad = point.yaw_rad if places[0].forward == forward else wrap_radians(point.yaw_rad + math.pi)
                protection_m = last.protection_m + (most_m - least_m) / 2
                return Claim(now, point.latitude, point.longitude, yaw_rad, protection_m, last.wheel_scale)
        return claim

    def note(self, estimate: Estimate) -> None:
        """Call it with every estimate."""
        last = self._last
        if last and 0 <= estimate.time - last.time < PERIOD_S:
            return
        speed_mps = estimate.speed_mps if abs(estimate.speed_mps) > STANDING_MPS else 0.0
        seen = LastSeen(*map(float, (*estimate[:4], estimate.protection_m, estimate.wheel_scale, speed_mps)))
        if math.isfinite(sum(seen)) and not (last and _stands_as_before(last, seen)):
            self._last, self._place, self._damage = seen, estimate.place, ""
            place = estimate.place and [estimate.place.element, float(estimate.place[1]), bool(estimate.place[2])]
            self._file.write(seen._asdict() | {"place": place})

    def diagnostic(self) -> Diagnostic:
        fault = self._file.fault or self._damage
        return Diagnostic("memory", Level.WARN if fault else Level.OK, fault or "ok")

    def close(self) -> None:
        self._file.close()

    def _read(self) -> None:
        if (document := self._file.read()) is None:
            return
        try:
            last = LastSeen(*(float(document[name]) for name in LastSeen._fields))
            if not (math.isfinite(sum(last)) and abs(last.latitude) < 90 and min(last[4:6]) > 0):
                raise ValueError("it holds an impossible number")
            if document["place"] is not None:
                element, offset_m, forward = document["place"]
                self._place = Place(str(element), float(offset_m), bool(forward))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise self._file.damaged(error) from error
        self._last = last


def _stands_as_before(last: LastSeen, seen: LastSeen) -> bool:
    moved_m = math.hypot(*east_north(last.latitude, last.longitude, seen.latitude, seen.longitude))
    turned = math.cos(last.yaw_rad - seen.yaw_rad) < 0
    narrowed = seen.protection_m < last.protection_m / 2
    return not (last.speed_mps or seen.speed_mps or turned or narrowed) and moved_m < MOVED_M


def _run_since(speed_mps: float, age_s: float) -> tuple[float, float]:
    """The least and the most that a train can have run. A clock that has gone back tells nothing of the time."""
    if not speed_mps:
        return 0.0, 0.0
    braked_s = min(max(age_s, 0.0), speed_mps / HARDEST_BRAKE_MPS2)
    least_m = speed_mps * braked_s - HARDEST_BRAKE_MPS2 * braked_s**2 / 2
    most_m = speed_mps * UNBRAKED_S + speed_mps**2 / (2 * WEAKEST_BRAKE_MPS2)
    if age_s >= 0:
        most_m = min(most_m, speed_mps * age_s + TRACTION_MPS2 * age_s**2 / 2)
    return least_m, most_m
