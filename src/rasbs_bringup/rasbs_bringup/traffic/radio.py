"""One direction of a radio link that loses, delays and so reorders messages."""

import heapq
from itertools import count
from random import Random
from typing import Generic, TypeVar

from rasbs_bringup.traffic.scenario import RadioSettings

T = TypeVar("T")


class Radio(Generic[T]):
    def __init__(self, settings: RadioSettings, random: Random) -> None:
        self._settings, self._random = settings, random
        self._numbers = count()
        self._under_way: list[tuple[float, int, T]] = []
        self.sent = 0

    def send(self, time: float, message: T) -> None:
        self.sent += 1
        if self._random.random() >= self._settings.loss:
            arrival = time + self._random.uniform(*self._settings.delay_s)
            heapq.heappush(self._under_way, (arrival, next(self._numbers), message))

    def receive(self, time: float) -> list[T]:
        messages = []
        while self._under_way and self._under_way[0][0] <= time:
            messages.append(heapq.heappop(self._under_way)[2])
        return messages
