"""Holds a simulated clock back until the nodes that follow it have caught up, so that load cannot change a result."""

import math

RESULTS_PROGRESS = "results/progress"  # the stamp of the last brake command that the results hold


class Lockstep:
    """A follower is a topic. It counts from its first message on, or from `insist`."""

    def __init__(self) -> None:
        self._reached: dict[str, float] = {}
        self._wanted: dict[str, float] = {}
        self._given_up_at: dict[str, float] = {}

    def hear(self, topic: str, stamp: float) -> None:
        if stamp > self._given_up_at.get(topic, -math.inf):
            self._reached[topic] = max(stamp, self._reached.get(topic, stamp))

    def expect(self, topic: str, stamp: float) -> None:
        self._wanted[topic] = stamp

    def insist(self, topic: str, stamp: float) -> None:
        if topic not in self._given_up_at:
            self._reached.setdefault(topic, -math.inf)
        self.expect(topic, stamp)

    def behind(self) -> list[str]:
        return [topic for topic, stamp in self._wanted.items() if self._reached.get(topic, math.inf) < stamp]

    def is_unheard(self, topic: str) -> bool:
        return self._reached.get(topic) == -math.inf

    def give_up(self, topic: str, for_good: bool) -> None:
        """Otherwise it counts again once it moves on, as a node that has died may be started again."""
        reached = self._reached.pop(topic)
        self._given_up_at[topic] = math.inf if for_good else reached
