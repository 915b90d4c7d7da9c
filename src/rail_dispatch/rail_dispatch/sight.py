"""Driving on sight. The driver keeps the distance, so only an approach that is too fast is a conflict."""

from rail_dispatch.encounters import Encounter, Kind
from rail_dispatch.forecast import ORDER_S, PACE_MPS, run_on
from rail_dispatch.report import Report
from rail_dispatch.sweep import Extent

NEXT_PASS_S = 1.0
LEFT_TO_THE_DRIVER_M = 10.0  # of each protection level: the driver sees the true gap, and may use all of it


def is_too_fast(
    found: Encounter, reports: tuple[Report, Report], age_s: float, own: Extent, other: Extent, coupling_mps: float
) -> bool:
    """Whether an order at the next pass would come too late to end the approach. The own report comes first."""
    report = reports[0]
    gap_m, toward_mps = found.distance_m, other.speed_mps if found.opposed else -other.speed_mps
    if found.kind is Kind.CONVERGING:
        gap_m, toward_mps = 0.0 if found.limit_m is None else found.limit_m - own.nose_m, 0.0
    gap_m -= sum(max(one.candidates[0].protection_m - LEFT_TO_THE_DRIVER_M, 0.0) for one in reports)
    delay_s = NEXT_PASS_S + ORDER_S + report.brake_delay_s
    (now_m, _), (then_m, speed_mps) = (run_on(report.candidates[0], age_s + later_s) for later_s in (0.0, delay_s))
    closing_mps = speed_mps + toward_mps
    # A train that levels off at a crawl says so only once the forecast of its start has run this far ahead.
    least_mps = own.speed_mps - (PACE_MPS if report.candidates[0].acceleration_mps2 > 0 else 0.0)
    if min(closing_mps, least_mps + toward_mps) <= coupling_mps:
        return False
    return gap_m < then_m - now_m + toward_mps * delay_s + closing_mps**2 / (2 * report.deceleration_mps2)
