"""A driver's input to and from rail_msgs/CabInput."""

from rail_common.ros.stamps import from_stamp, header
from rail_msgs import msg
from rasbs_vehicle.cab.inputs import CabInput

TOPIC, LOG = "cab_input", "cab_log"


def to_message(given: CabInput, identity: str = "", refusal: str = "") -> msg.CabInput:
    time, action, value, source = given
    return msg.CabInput(header=header(time), action=action, value=value, source=source, id=identity, refusal=refusal)


def from_message(message: msg.CabInput) -> CabInput:
    return CabInput(from_stamp(message.header.stamp), message.action, message.value, message.source)
