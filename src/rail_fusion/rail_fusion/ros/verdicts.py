"""A verdict to and from rail_msgs/Verdict."""

from rail_common.ros.stamps import from_stamp, to_stamp
from rail_fusion.estimate import Verdict
from rail_msgs import msg

TOPIC = "verdicts"


def to_message(verdict: Verdict) -> msg.Verdict:
    return msg.Verdict(
        stamp=to_stamp(verdict.time),
        source=verdict.source,
        rejection=verdict.rejection,
        innovation=float(verdict.innovation),
        test_ratio=float(verdict.test_ratio),
    )


def from_message(message: msg.Verdict) -> Verdict:
    return Verdict(from_stamp(message.stamp), message.source, message.rejection, message.innovation, message.test_ratio)
