"""The dispatcher's answer to and from rail_msgs/StopOrders."""

from rail_common.ros.stamps import from_stamp, to_stamp
from rail_dispatch.dispatcher import Answer
from rail_msgs.msg import StopOrders
from rasbs_vehicle.ros import stop_orders

TOPIC = stop_orders.TOPIC


def to_message(answer: Answer) -> StopOrders:
    message = stop_orders.to_message(answer.time, answer.train, answer.orders)
    message.confirms = to_stamp(answer.confirms)
    return message


def from_message(message: StopOrders) -> Answer:
    orders = tuple(stop_orders.from_message(message))
    return Answer(from_stamp(message.header.stamp), message.train, orders, from_stamp(message.confirms))
