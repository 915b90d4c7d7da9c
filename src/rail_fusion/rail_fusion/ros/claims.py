"""A claimed position to and from rail_msgs/PositionClaim."""

from rail_common.ros.stamps import from_stamp, header
from rail_fusion.estimate import Claim
from rail_msgs.msg import PositionClaim

TOPIC = "position_claim"
DRIVER, MEMORY = "driver", "memory"


def to_message(claim: Claim, source: str) -> PositionClaim:
    numbers = {name: float(getattr(claim, name)) for name in Claim._fields[1:]}
    return PositionClaim(header=header(claim.time), source=source, **numbers)


def from_message(message: PositionClaim) -> Claim:
    return Claim(from_stamp(message.header.stamp), *(getattr(message, name) for name in Claim._fields[1:]))
