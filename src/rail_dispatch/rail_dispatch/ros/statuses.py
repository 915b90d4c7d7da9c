"""A train's status to and from rail_msgs/TrainStatus."""

from rail_common.ros.stamps import from_stamp, header
from rail_dispatch.status import Status
from rail_msgs.msg import TrainStatus

TOPIC = "/train_status"


def to_message(status: Status) -> TrainStatus:
    return TrainStatus(
        header=header(status.time),
        train=status.train,
        period_s=float(status.period_s),
        mode=str(status.mode),
        protection=str(status.protection),
        journey=status.journey,
        route=list(status.route),
        route_stated=status.route_stated,
        restrictions=list(status.restrictions),
    )


def from_message(message: TrainStatus) -> Status:
    return Status(
        message.train,
        from_stamp(message.header.stamp),
        message.period_s,
        message.mode,
        message.protection,
        message.journey,
        tuple(message.route),
        message.route_stated,
        tuple(map(int, message.restrictions)),
    )
