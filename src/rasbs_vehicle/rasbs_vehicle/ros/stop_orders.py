"""A train's stop orders to and from rail_msgs/StopOrders."""

from collections.abc import Iterable

from rail_common.ros.stamps import header
from rail_map.network import Place
from rail_msgs import msg
from rasbs_vehicle.stops import StopOrder

TOPIC = "/stop_orders"
NOWHERE = Place("", 0.0, True)


def to_message(time: float, train: str, orders: Iterable[StopOrder]) -> msg.StopOrders:
    return msg.StopOrders(header=header(time), train=train, orders=[_order_message(order) for order in orders])


def from_message(message: msg.StopOrders) -> list[StopOrder]:
    return [
        StopOrder(order.name, Place(order.element, order.offset_m, order.forward) if order.element else None)
        for order in message.orders
    ]


def _order_message(order: StopOrder) -> msg.StopOrder:
    element, offset_m, forward = order.place or NOWHERE
    return msg.StopOrder(name=order.name, element=element, offset_m=float(offset_m), forward=bool(forward))
