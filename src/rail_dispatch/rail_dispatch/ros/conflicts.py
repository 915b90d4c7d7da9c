"""The outcome of a pass as rail_msgs/Conflicts."""

from rail_common.ros.stamps import header
from rail_dispatch.dispatcher import Dispatcher
from rail_map.network import Network
from rail_msgs.msg import Conflict, Conflicts

TOPIC = "/conflicts"


def to_message(dispatcher: Dispatcher, network: Network) -> Conflicts:
    conflicts = [
        Conflict(
            kind=conflict.kind.value,
            trains=list(conflict.trains),
            distance_m=float(conflict.distance_m),
            margin_m=float(conflict.margin_m),
            time_left_s=float(conflict.time_left_s),
            latitude=(point := network.point(conflict.meeting)).latitude,
            longitude=point.longitude,
        )
        for conflict in dispatcher.conflicts
    ]
    return Conflicts(header=header(dispatcher.time), conflicts=conflicts, silent=sorted(dispatcher.troubles))
