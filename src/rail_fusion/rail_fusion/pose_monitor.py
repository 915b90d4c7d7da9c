"""Tests another filter's pose against our own estimate from the raw sensors, by solution separation.

Our protection level bounds our own error. Their pose is then wrong by at most that plus its distance from our estimate,
whatever has gone wrong inside their filter. Nothing of theirs feeds our estimator, and their covariance is not used.
"""

import math
from collections import deque
from enum import StrEnum
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Candidate, Estimate
from rail_map.geodesy import east_north, moved
from rail_map.network import Network

SILENT_S = 0.8  # with the diagnostics' period, a fault is named within 2 s
FROZEN_S = 0.8
FROZEN_SHARE = 0.1  # of the distance that the train has run
LEAST_RUN_M = 0.2
MOVING_MPS = 0.5
MOST_APART_M = 10.0  # even where our bound is wider, as following it would widen the bound by as much again
CONFIRM_S = 5.0  # after a fault, their pose must pass for this long


class Fault(StrEnum):
    SILENT = "external_pose_silent"
    FROZEN = "external_pose_frozen"
    APART = "external_pose_disagrees"


class _Pose(NamedTuple):
    time: float
    latitude: float
    longitude: float


class PoseMonitor:
    def __init__(self, network: Network | None) -> None:
        self._network = network
        self.restart()

    def restart(self) -> None:
        self._poses: deque[_Pose] = deque()  # the newest, back to one that is FROZEN_S older
        self._fault: Fault | None = Fault.SILENT
        self._failed_at = -math.inf
        self._sense = 1.0  # the way of the latest run, along the way the train faces
        self._values: dict[str, float | str] = {}

    def hear(self, time: float, latitude: float, longitude: float, now: float) -> None:
        """A pose that is not finite, not newer than the last or not of the present counts as silence."""
        poses = self._poses
        is_sound = abs(latitude) <= 90 and abs(longitude) <= 180 and abs(time - now) <= SILENT_S
        if is_sound and (not poses or time > poses[-1].time):
            poses.append(_Pose(time, latitude, longitude))
            while len(poses) > 1 and poses[1].time <= time - FROZEN_S:
                poses.popleft()

    def judge(self, own: Estimate) -> Estimate:
        """Their position with a bound that covers it, or else ours with the reason. It never lags behind ours."""
        if abs(own.speed_mps) > MOVING_MPS:
            self._sense = math.copysign(1.0, own.speed_mps)
        east_m, north_m = self._separation(own) if self._poses else (0.0, 0.0)
        apart_m, limit_m = math.hypot(east_m, north_m), min(own.protection_m, MOST_APART_M)
        self._values = {"separation_m": round(apart_m, 2), "limit_m": round(limit_m, 2)}
        if fault := self._test(own, apart_m > limit_m):
            self._fault, self._failed_at = fault, own.time if self._poses else -math.inf
        elif own.time - self._failed_at >= CONFIRM_S:
            self._fault = None
        if self._fault:
            return own._replace(reasons=(*own.reasons, self._fault.value))
        along_m = east_m * math.cos(own.yaw_rad) + north_m * math.sin(own.yaw_rad)
        if along_m * self._sense < 0:  # a stop with a safe distance goes by the position alone, not by the bound
            east_m, north_m = east_m - along_m * math.cos(own.yaw_rad), north_m - along_m * math.sin(own.yaw_rad)
            along_m = 0.0
        candidates = tuple(self._shifted(candidate, along_m, apart_m) for candidate in own.candidates)
        if candidates and self._network:
            latitude, longitude = self._network.point(candidates[0].place)[:2]
        else:
            latitude, longitude = moved(own.latitude, own.longitude, east_m, north_m)
        return own._replace(
            latitude=latitude,
            longitude=longitude,
            candidates=candidates,
            protection_m=own.protection_m + apart_m,
            sigma_m=math.hypot(own.sigma_m, apart_m),
        )

    def diagnostic(self) -> Diagnostic:
        if self._fault:
            return Diagnostic("external pose", Level.WARN, f"{self._fault}: our own estimate is used", self._values)
        return Diagnostic("external pose", Level.OK, "ok", self._values)

    def _separation(self, own: Estimate) -> tuple[float, float]:
        """East and north from our estimate to their pose, once that is carried on to the same time."""
        pose = self._poses[-1]
        run_m = own.speed_mps * (own.time - pose.time)
        east_m, north_m = east_north(own.latitude, own.longitude, pose.latitude, pose.longitude)
        return east_m + run_m * math.cos(own.yaw_rad), north_m + run_m * math.sin(own.yaw_rad)

    def _test(self, own: Estimate, is_apart: bool) -> Fault | None:
        if not self._poses or own.time - self._poses[-1].time > SILENT_S:
            return Fault.SILENT
        first, last = self._poses[0], self._poses[-1]
        run_m = (abs(own.speed_mps) - 3 * own.speed_sigma_mps) * (last.time - first.time)
        if run_m > LEAST_RUN_M and math.hypot(*east_north(*first[1:], *last[1:])) < FROZEN_SHARE * run_m:
            return Fault.FROZEN
        return Fault.APART if is_apart else None

    def _shifted(self, candidate: Candidate, along_m: float, apart_m: float) -> Candidate:
        """No further than its element's end, since their pose cannot tell which way a switch there leads."""
        place = candidate.place
        length_m = self._network.elements[place.element].length_m if self._network else math.inf
        offset_m = place.offset_m + (along_m if place.forward else -along_m)
        offset_m = min(max(offset_m, min(place.offset_m, 0.0)), max(place.offset_m, length_m))
        return candidate._replace(
            place=place._replace(offset_m=offset_m), protection_m=candidate.protection_m + apart_m
        )
