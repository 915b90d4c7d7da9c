"""Says where a map has no gradients, and what that costs."""

from collections.abc import Iterable

import numpy as np

from rail_common.diagnostics import Diagnostic, Level
from rail_map.element import Element
from rasbs_vehicle.curves import gradient_deceleration, stopping_distance
from rasbs_vehicle.settings import SupervisorSettings

EXAMPLE_KMH = 70
NEGLIGIBLE_M = 1.0


def gradient_warnings(elements: Iterable[Element], settings: SupervisorSettings | None = None) -> list[Diagnostic]:
    """One, or none if every element has its gradient. Without settings, the cost is that for the default train."""
    known = [_unknown_m(element) <= NEGLIGIBLE_M for element in elements]
    if all(known):
        return []
    message = (
        f"only {sum(known):,} of {len(known):,} elements have a gradient; where it is unknown, "
        f"{_cost(settings or SupervisorSettings())}. State the steepest fall as worst_gradient_permille in the line's "
        "file, or learn the gradients with `rasbs map refine`"
    )
    return [Diagnostic("gradients", Level.WARN, message.removeprefix("" if any(known) else "only "))]


def _cost(settings: SupervisorSettings) -> str:
    train, fall = settings.train, settings.worst_gradient_permille
    if fall == 0:
        return "level track is assumed (supervisor.worst_gradient_permille), so a train can overrun on a fall"
    assumed = f"a fall of {fall:g} per mille is assumed (supervisor.worst_gradient_permille)"
    level_m, falling_m = (stopping_distance(train, EXAMPLE_KMH / 3.6, gradient) for gradient in (0.0, -fall))
    if gradient_deceleration(train, fall) >= train.service_mps2 or falling_m == float("inf"):
        return f"{assumed}, on which the service brake cannot stop the train at all"
    return (
        f"{assumed}, which makes a stop from {EXAMPLE_KMH} km/h {falling_m - level_m:,.0f} m longer "
        "and can brake a good driver needlessly"
    )


def _unknown_m(element: Element) -> float:
    if element.altitudes is not None:
        return 0.0
    undeclared_m = element.length_m - sum(end_m - start_m for start_m, end_m, _ in element.gradients)
    unlearnt = float(np.isnan(element.survey.gradients).mean()) if element.survey else 1.0
    return min(undeclared_m, unlearnt * element.length_m)
