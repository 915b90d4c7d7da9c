"""Snapshots. Nothing that the estimator holds is changed in place, so a shallow copy is one."""

from typing import TypeVar

T = TypeVar("T")


def shallow(original: T) -> T:
    """Several times quicker than copy.copy."""
    twin = object.__new__(type(original))
    twin.__dict__.update(original.__dict__)
    return twin
