"""Keeps Python's garbage collector out of the passes."""

import gc

ALLOCATIONS = 100_000  # between collections: more than a pass over a thousand trains makes


def calm_collector() -> None:
    """Call it once the map is loaded. Looking through that, and each pass's new routes, takes longer than a pass."""
    gc.freeze()
    gc.set_threshold(ALLOCATIONS)
