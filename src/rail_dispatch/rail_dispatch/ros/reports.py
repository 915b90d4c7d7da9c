"""A report to and from rail_msgs/PositionReport."""

from rail_common.ros.stamps import from_stamp, header
from rail_dispatch.report import Report
from rail_fusion.estimate import Candidate
from rail_map.network import Place
from rail_msgs.msg import PositionReport, TrackCandidate

TOPIC = "/position_reports"

# Plain numbers have the same names on both sides.
NUMBERS = [name for name, kind in Report.__annotations__.items() if kind is float and name != "time"]
CANDIDATE_NUMBERS = Candidate._fields[1:]


def to_message(report: Report) -> PositionReport:
    candidates = [
        TrackCandidate(
            element=one.place.element,
            offset_m=float(one.place.offset_m),
            forward=bool(one.place.forward),
            **{name: float(getattr(one, name)) for name in CANDIDATE_NUMBERS},
        )
        for one in report.candidates
    ]
    return PositionReport(
        header=header(report.time),
        train=report.train,
        cause=str(report.cause),
        candidates=candidates,
        braking=report.braking,
        orders=list(report.orders),
        **{name: float(getattr(report, name)) for name in NUMBERS},
    )


def from_message(message: PositionReport) -> Report:
    candidates = tuple(
        Candidate(Place(one.element, one.offset_m, one.forward), *(getattr(one, name) for name in CANDIDATE_NUMBERS))
        for one in message.candidates
    )
    return Report(
        train=message.train,
        time=from_stamp(message.header.stamp),
        cause=message.cause,
        candidates=candidates,
        braking=message.braking,
        orders=tuple(message.orders),
        **{name: getattr(message, name) for name in NUMBERS},
    )
