"""Driving on sight. The driver keeps the distance, so only an approach that is too fast is a conflict."""

from rail_dispatch.encounters import Encounter, Kind
from rail_dispatch.forecast import ORDER_S, run_on
from rail_dispatch.report import Report
from rail_dispatch.sweep import Extent

NEXT_PASS_S = 1.0


def is_too_fast(
    found: Encounter, report: Report, age_s: float, own: Extent, other: Extent, coupling_mps: float
) -> bool:
    """Whether an order at the next pass would come too late to end the approach.

    This goes by the best estimates. The driver sees the true gap, and protection levels would forbid every coupling.
    """
    gap_m, toward_mps = found.distance_m, other.speed_mps if found.opposed else -other.speed_mps
    if found.kind is Kind.CONVERGING:
        gap_m, toward_mps = 0.0 if found.limit_m is None else found.limit_m - own.nose_m, 0.0
    delay_s = NEXT_PASS_S + ORDER_S + report.brake_delay_s
    (now_m, _), (then_m, speed_mps) = (run_on(report.candidates[0], age_s + later_s) for later_s in (0.0, delay_s))
    closing_mps = speed_mps + toward_mps
    if min(closing_mps, own.speed_mps + toward_mps) <= coupling_mps:
        return False
    return gap_m < then_m - now_m + toward_mps * delay_s + closing_mps**2 / (2 * report.deceleration_mps2)
