"""Holds a simulated clock back until the nodes that follow it have caught up, so that load cannot change a result."""

import math


class Lockstep:
    """A follower is a topic. It counts from its first message on, or from `insist`."""

    def __init__(self) -> None:
        self._reached: dict[str, float] = {}
        self._wanted: dict[str, float] = {}
        self._dismissed: set[str] = set()

    def hear(self, topic: str, stamp: float) -> None:
        self._reached[topic] = max(stamp, self._reached.get(topic, stamp))

    def expect(self, topic: str, stamp: float) -> None:
        if topic not in self._dismissed:
            self._wanted[topic] = stamp

    def insist(self, topic: str, stamp: float) -> None:
        self._reached.setdefault(topic, -math.inf)
        self.expect(topic, stamp)

    def behind(self) -> list[str]:
        return [topic for topic, stamp in self._wanted.items() if self._reached.get(topic, math.inf) < stamp]

    def give_up(self, topic: str, for_good: bool) -> None:
        """Otherwise it counts again once it is heard, as a node that has died may be started again."""
        del self._reached[topic], self._wanted[topic]
        if for_good:
            self._dismissed.add(topic)
