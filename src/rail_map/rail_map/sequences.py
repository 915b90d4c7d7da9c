"""Finds the posts that agree with each other, so that a wrong one cannot bend a line or its kilometres."""

from collections.abc import Callable, Iterable
from typing import TypeVar

MOST_SKIPPED = 12  # wrong posts in a row
SAME_POST_M = 50.0  # as where each track of a line has its own
SLACK_M = 75.0  # posts hang on the nearest mast, and their paint is rounded
SLACK_SHARE = 0.02

T = TypeVar("T")


def slack_m(apart_m: float) -> float:
    """By how much two good posts' kilometres may differ from the distance between them."""
    return SLACK_M + SLACK_SHARE * apart_m


def consistent_runs(count: int, *misfits: Callable[[int, int], float]) -> list[list[int]]:
    """The longest runs of indices, in order and not overlapping, in which each agrees with the one before.

    Two agree if their misfit is at most 1. A run keeps to one of the misfit functions, and has at least two members.
    """
    chains = [_chains(count, misfit) for misfit in misfits]
    ends = [(score, last, kind) for kind, (scores, _) in enumerate(chains) for last, score in enumerate(scores)]
    covered = [False] * count
    runs = []
    for _, last, kind in sorted(ends, reverse=True):
        run: list[int] = []
        index = last
        while index >= 0 and not any(covered[index : run[-1] if run else index + 1]):
            run.append(index)
            index = chains[kind][1][index]
        if len(run) > 1:
            covered[run[-1] : last + 1] = [True] * (last + 1 - run[-1])
            runs.append(run[::-1])
    return sorted(runs)


def at_same_post(items: Iterable[T], metres: Callable[[T], float]) -> list[list[T]]:
    """Groups neighbours that lie too close together to give a direction."""
    groups: list[list[T]] = []
    for item in items:
        if groups and abs(metres(item) - metres(groups[-1][0])) < SAME_POST_M:
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups


def _chains(count: int, misfit: Callable[[int, int], float]) -> tuple[list[float], list[int]]:
    """The score of the best run that ends at each index, and the index before it there."""
    scores, before = [1.0] * count, [-1] * count
    for index in range(count):
        for earlier in range(index - 1, max(index - MOST_SKIPPED - 2, -1), -1):
            if scores[earlier] + 1 > scores[index] and (error := misfit(earlier, index)) <= 1:
                score = scores[earlier] + 1 - error / 4  # of two runs as long, the closer fit wins
                if score > scores[index]:
                    scores[index], before[index] = score, earlier
    return scores, before
