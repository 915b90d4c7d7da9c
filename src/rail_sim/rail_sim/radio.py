"""The radio link between stations and trains."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rail_common.settings import setting
from rail_sim.noise import generator


@dataclass(frozen=True)
class RadioSettings:
    loss: float = setting(0.1, "Share of messages that are lost", "", 0, 1)
    latency_s: float = setting(0.02, "Least delay of a message", "s", 0, 60)
    jitter_s: float = setting(0.03, "Mean further delay, so that messages can overtake", "s", 0, 60)


class Radio:
    def __init__(self, settings: RadioSettings, seed: int, is_cut: Callable[[str, str, float], bool]) -> None:
        self._settings, self._seed, self._is_cut = settings, seed, is_cut
        self._links: dict[tuple[str, str], np.random.Generator] = {}

    def delay_s(self, sender: str, receiver: str, time_s: float) -> float | None:
        """How long one message takes; None if it is lost. Each link has its own luck."""
        if (random := self._links.get((sender, receiver))) is None:
            random = self._links[sender, receiver] = generator(self._seed, f"radio from {sender} to {receiver}")
        luck, wait = random.random(), random.standard_exponential()
        if luck < self._settings.loss or self._is_cut(sender, receiver, time_s):
            return None
        return self._settings.latency_s + self._settings.jitter_s * wait
