"""The line's restrictions to and from rail_msgs/Restrictions."""

from collections.abc import Iterable

from rail_common.ros.stamps import header
from rail_msgs import msg
from rasbs_vehicle.restrictions import Restriction

TOPIC = "/restrictions"


def to_message(time: float, restrictions: Iterable[Restriction]) -> msg.Restrictions:
    return msg.Restrictions(header=header(time), restrictions=[_restriction_message(one) for one in restrictions])


def from_message(message: msg.Restrictions) -> list[Restriction]:
    """Raises InputError if one of them is unsound. The train then keeps the list that it has."""
    return [
        Restriction(
            one.name,
            one.from_latitude,
            one.from_longitude,
            one.to_latitude,
            one.to_longitude,
            one.speed_mps,
            None if one.start == msg.Restriction.OPEN else one.start,
            None if one.end == msg.Restriction.OPEN else one.end,
        )
        for one in message.restrictions
    ]


def _restriction_message(restriction: Restriction) -> msg.Restriction:
    fields = restriction.to_json()
    return msg.Restriction(**{name: msg.Restriction.OPEN if value is None else value for name, value in fields.items()})
