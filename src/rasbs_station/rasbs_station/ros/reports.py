"""Station reports to and from rail_msgs."""

from collections.abc import Callable

from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.numbers import absent_unless_finite, nan_if_absent
from rail_common.ros.stamps import from_stamp, header, to_stamp
from rail_msgs import msg
from rasbs_station.report import GpsDelta, Neighbour, StationReport
from rasbs_station.settings import Site

TOPIC = "/station_reports"  # one for the whole line


def subscribe(node: RailNode, on_report: Callable[[StationReport], None]) -> None:
    node.create_subscription(msg.StationReport, TOPIC, lambda message: on_report(from_message(message)), qos.SENSOR_IN)


def to_message(report: StationReport) -> msg.StationReport:
    return msg.StationReport(
        header=header(report.time),
        site=_site_message(report.site),
        counter=report.counter,
        sent=to_stamp(report.sent),
        latitude=report.latitude,
        longitude=report.longitude,
        hdop=nan_if_absent(report.hdop),
        neighbours=[_neighbour_message(neighbour) for neighbour in report.neighbours],
    )


def from_message(message: msg.StationReport) -> StationReport:
    return StationReport(
        from_stamp(message.header.stamp),
        _site(message.site),
        message.counter,
        from_stamp(message.sent),
        message.latitude,
        message.longitude,
        absent_unless_finite(message.hdop),
        tuple(map(_neighbour, message.neighbours)),
    )


def _site_message(site: Site) -> msg.StationSite:
    return msg.StationSite(
        name=site.name, latitude=float(site.latitude), longitude=float(site.longitude), surveyed=site.surveyed
    )


def _site(message: msg.StationSite) -> Site:
    return Site(message.name, message.latitude, message.longitude, message.surveyed)


def _neighbour_message(neighbour: Neighbour) -> msg.StationNeighbour:
    message = msg.StationNeighbour(site=_site_message(neighbour.site), distance_m=float(neighbour.distance_m))
    if found := neighbour.gpsdelta:
        message.has_gpsdelta, message.stamp, message.span_s = True, to_stamp(found.time), float(found.span_s)
        message.delta_deg, message.rmse_m = found.delta_deg, found.rmse_m
        message.own_latitude, message.own_longitude = found.own_mean
        message.neighbour_latitude, message.neighbour_longitude = found.neighbour_mean
    return message


def _neighbour(message: msg.StationNeighbour) -> Neighbour:
    means = (message.own_latitude, message.own_longitude), (message.neighbour_latitude, message.neighbour_longitude)
    found = GpsDelta(from_stamp(message.stamp), message.span_s, message.delta_deg, message.rmse_m, *means)
    return Neighbour(_site(message.site), message.distance_m, found if message.has_gpsdelta else None)
