"""An estimate to and from rail_msgs/TrackPosition. What it has no fields for goes on the topic `integrity`."""

from typing import Any

from rail_common.ros.numbers import absent_unless_finite, nan_if_absent
from rail_common.ros.stamps import from_stamp, header
from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.frames import BASE
from rail_map.network import Place
from rail_msgs.msg import TrackCandidate, TrackPosition

TOPIC = "track_position"

FIELDS = TrackPosition.get_fields_and_field_types()
# Plain numbers have the same names on both sides.
ESTIMATE_NUMBERS = [name for name, kind in Estimate.__annotations__.items() if kind is float and name in FIELDS]
CANDIDATE_NUMBERS = [name for name, kind in Candidate.__annotations__.items() if kind is float]


def to_message(estimate: Estimate) -> TrackPosition:
    return TrackPosition(
        header=header(estimate.time, BASE),
        mode=estimate.mode.value,
        candidates=[_candidate_message(candidate) for candidate in estimate.candidates],
        reasons=list(estimate.reasons),
        altitude=nan_if_absent(estimate.altitude),
        **_numbers(estimate, ESTIMATE_NUMBERS),
    )


def from_message(message: TrackPosition) -> Estimate:
    """A mode that we do not know is read as the least trusted."""
    return Estimate(
        time=from_stamp(message.header.stamp),
        mode=Mode(message.mode) if message.mode in list(Mode) else Mode.COASTING,
        candidates=tuple(_candidate(candidate) for candidate in message.candidates),
        reasons=tuple(message.reasons),
        altitude=absent_unless_finite(message.altitude),
        **_numbers(message, ESTIMATE_NUMBERS),
    )


def _candidate_message(candidate: Candidate) -> TrackCandidate:
    element, offset_m, forward = candidate.place
    numbers = _numbers(candidate, CANDIDATE_NUMBERS)
    return TrackCandidate(element=element, offset_m=float(offset_m), forward=bool(forward), **numbers)


def _candidate(message: TrackCandidate) -> Candidate:
    return Candidate(Place(message.element, message.offset_m, message.forward), **_numbers(message, CANDIDATE_NUMBERS))


def _numbers(source: object, names: list[str]) -> dict[str, Any]:
    return {name: float(getattr(source, name)) for name in names}
