"""A status to and from rail_msgs/Supervision."""

from rail_common.ros.numbers import absent_unless_finite, nan_if_absent
from rail_common.ros.stamps import from_stamp, header
from rail_msgs import msg
from rasbs_vehicle.cab.status import Status
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.targets import Landmark

TOPIC = "supervision"
ADVISORY = "advisory"  # from the brake output, which alone knows

# These have the same names on both sides.
_PLAIN = [
    (name, kind) for name, kind in Status.__annotations__.items() if kind in (float, bool, str) and name != "time"
]
_LISTS = ("unsupervised", "route", "orders", "restrictions")


def to_message(status: Status) -> msg.Supervision:
    return msg.Supervision(
        header=header(status.time),
        mode=status.mode.value,
        answer_in_s=nan_if_absent(status.answer_in_s),
        ahead=[
            msg.Landmark(kind=str(kind), name=name, distance_m=float(distance_m), speed_mps=float(speed_mps))
            for kind, name, distance_m, speed_mps in status.ahead
        ],
        **{name: kind(getattr(status, name)) for name, kind in _PLAIN},
        **{name: list(getattr(status, name)) for name in _LISTS},
    )


def from_message(message: msg.Supervision) -> Status:
    """A mode that we do not know is read as the least protected."""
    fields = {name: getattr(message, name) for name, _ in _PLAIN}
    fields |= {name: tuple(getattr(message, name)) for name in _LISTS}
    return Status(
        from_stamp(message.header.stamp),
        DrivingMode(message.mode) if message.mode in list(DrivingMode) else DrivingMode.RESTRICTED,
        answer_in_s=absent_unless_finite(message.answer_in_s),
        ahead=tuple(Landmark(each.kind, each.name, each.distance_m, each.speed_mps) for each in message.ahead),
        **fields,
    )
