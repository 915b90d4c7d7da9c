"""Where a train will be, by its last report. Train and dispatcher work this out alike, and the train reports anew
when it has strayed from it. Distances are metres on from the reported place."""

from rail_dispatch.report import Report
from rail_fusion.estimate import Candidate
from rasbs_vehicle.curves import advance

PACE_M = 10.0  # a train reports when it is this far from its forecast
PACE_MPS = 1.0  # or this much faster or slower
ACCELERATING_S = 10.0  # traction is taken to last this long, and braking until the train stands
ORDER_S = 1.5  # from the dispatcher's decision until the order is on board
COMMIT_S = 4.0  # for a report and its answer, with repeats. What a train cannot stop short of by then, it will enter.


def run_on(candidate: Candidate, seconds: float) -> tuple[float, float]:
    """The distance run and the speed reached."""
    acceleration = candidate.acceleration_mps2
    if acceleration <= 0 or seconds <= ACCELERATING_S:
        return advance(candidate.speed_mps, acceleration, seconds)
    run_m, speed = advance(candidate.speed_mps, acceleration, ACCELERATING_S)
    return run_m + speed * (seconds - ACCELERATING_S), speed


def stop_after(report: Report, candidate: Candidate, seconds: float) -> float:
    """How far the leading end may get, protection level included, if the brake is ordered so long after the report."""
    run_m, speed = run_on(candidate, seconds + report.brake_delay_s)
    return report.ahead_m + candidate.protection_m + run_m + speed * speed / (2 * report.deceleration_mps2)
