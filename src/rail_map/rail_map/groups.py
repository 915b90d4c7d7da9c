"""Disjoint sets. SciPy has them too, but takes longer to import than a map takes to load."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Groups(Generic[T]):
    def __init__(self) -> None:
        self._parent: dict[T, T] = {}
        self._size: dict[T, int] = {}

    def leader(self, member: T) -> T:
        while member in self._parent:
            member = self._parent[member]
        return member

    def size(self, member: T) -> int:
        return self._size.get(self.leader(member), 1)

    def join(self, one: T, other: T) -> None:
        small, large = sorted((self.leader(one), self.leader(other)), key=self.size)
        if small != large:
            self._size[large] = self.size(large) + self.size(small)
            self._parent[small] = large

    def partition(self, members: Iterable[T]) -> list[list[T]]:
        groups: dict[T, list[T]] = {}
        for member in members:
            groups.setdefault(self.leader(member), []).append(member)
        return list(groups.values())
