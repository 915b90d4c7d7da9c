"""Hands the supervisor's journey to the estimator."""

from collections.abc import Sequence

from rail_fusion.estimator import Estimator


class RoutePrior:
    def __init__(self) -> None:
        self._given: tuple[Estimator, str, Sequence[str]] | None = None

    def update(self, estimator: Estimator, journey: str, route: Sequence[str]) -> None:
        """The last route stays while a train seems to have left it, or a moment's doubt would take the prior away."""
        given = estimator, journey, route
        if self._given is None or (given != self._given and (route or given[:2] != self._given[:2])):
            self._given = given
            estimator.expect(route)
