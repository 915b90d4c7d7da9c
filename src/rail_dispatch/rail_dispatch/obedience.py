"""What trains do about their orders, judged by how they move and not by what their supervisors say."""

import math
from collections.abc import Mapping, Sequence

from rail_dispatch.detector import Presence
from rail_dispatch.forecast import COMMIT_S, PACE_MPS
from rail_map.geodesy import east_north
from rail_map.network import Network
from rasbs_vehicle.stops import StopOrder

WEAK_SHARE = 0.3  # a brake that gives less of its deceleration than this is not acting
CLOSING_MPS = 0.2


class Obedience:
    def __init__(self) -> None:
        self._slowed: dict[str, tuple[float, float]] = {}  # when each train last lost speed, and its speed then

    def not_slowing(
        self, time: float, presences: Mapping[str, Presence], orders: Mapping[str, Sequence[StopOrder]]
    ) -> list[str]:
        """The trains that should be braking for an order, and have had the time to report that they do."""
        slowed, late = {}, []
        for name in orders.keys() & presences.keys():
            report, speed_mps = presences[name].report, presences[name].likeliest.extent.speed_mps
            if not (speed_mps and _must_brake(presences[name], orders[name])):
                continue
            since, from_mps = self._slowed.get(name, (time, speed_mps))
            if speed_mps <= from_mps - PACE_MPS or since > time:
                since, from_mps = time, speed_mps
            slowed[name] = since, max(from_mps, speed_mps)
            if time - since > COMMIT_S + report.brake_delay_s + PACE_MPS / (WEAK_SHARE * report.deceleration_mps2):
                late.append(name)
        self._slowed = slowed
        return sorted(late)


def _must_brake(presence: Presence, orders: Sequence[StopOrder]) -> bool:
    sweep, report = presence.likeliest, presence.report
    rest_m = sweep.extent.nose_m + sweep.extent.speed_mps**2 / (2 * report.deceleration_mps2)
    return report.braking or any(
        place is None
        or (
            (step := sweep.steps.get(place.element)) is not None
            and step.leg == place.leg
            and step.distance_to(place.offset_m) < rest_m
        )
        for place in (order.place for order in orders)
    )


def close_in(network: Network, one: Presence, other: Presence) -> bool:
    """Whether two trains near each other as the crow flies, at the speeds that they last reported."""
    noses = [presence.likeliest.place_at(presence.likeliest.extent.nose_m) for presence in (one, other)]
    points = [network.point(nose) for nose in noses]
    east, north = east_north(*points[0][:2], *points[1][:2])
    bearing_rad = math.atan2(north, east)
    speeds = [
        presence.report.speed_mps * math.cos(point.yaw_rad - bearing_rad) * (1 if nose.forward else -1)
        for presence, nose, point in zip((one, other), noses, points, strict=True)
    ]
    return speeds[0] - speeds[1] > CLOSING_MPS
