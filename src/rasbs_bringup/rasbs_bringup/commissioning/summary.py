"""The figures of a campaign over a map, as summary.json holds them."""

from collections.abc import Sequence
from typing import Any

from rasbs_bringup.commissioning.trial import Incident, Kind, Outcome

Figures = dict[str, Any]


def summarise(outcomes: Sequence[Outcome]) -> Figures:
    """Of one way of driving."""
    incidents = [incident for outcome in outcomes for incident in outcome.incidents]

    def of(kind: Kind, behind_switch: bool | None = None) -> list[Incident]:
        return [each for each in incidents if each.kind is kind and behind_switch in (None, each.behind_switch)]

    return {
        "runs": len(outcomes),
        "kilometres": round(sum(outcome.run_m for outcome in outcomes) / 1000, 1),
        "calls": sum(outcome.calls for outcome in outcomes),
        "limits": sum(outcome.limits for outcome in outcomes),
        "needless_brakes": len(of(Kind.NEEDLESS_BRAKE)),
        "warnings": len(of(Kind.WARNING)),
        "branch_warnings": len(of(Kind.BRANCH_WARNING)),
        "stranded": len(of(Kind.STRANDED)),
        "stops_passed": len(of(Kind.STOP_PASSED)),
        "farthest_past_m": round(max((each.excess for each in of(Kind.STOP_PASSED)), default=0.0), 1),
        "buffer_stops_hit": len(of(Kind.BUFFER_STOP_HIT)),
        "through_limits_exceeded": len(of(Kind.LIMIT_EXCEEDED, behind_switch=False)),
        "branch_limits_exceeded": len(of(Kind.LIMIT_EXCEEDED, behind_switch=True)),
    }


def describe(incident: Incident) -> str:
    speed = f"{incident.speed_mps * 3.6:.0f} km/h"
    words = {
        Kind.STOP_PASSED: f"passed {incident.subject} by {incident.excess:.1f} m",
        Kind.BUFFER_STOP_HIT: f"hit the {incident.subject} at {speed}",
        Kind.LIMIT_EXCEEDED: f"entered {incident.subject} at {speed}",
        Kind.NEEDLESS_BRAKE: f"was braked at {speed} ({incident.subject})",
        Kind.STRANDED: "did not reach its last call",
    }.get(incident.kind, f"was warned at {speed} ({incident.subject})")
    return f"{words}, just behind a switch" if incident.behind_switch else words
