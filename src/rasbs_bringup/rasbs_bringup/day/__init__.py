"""A whole working day: six trains with their real estimators, cabs and memories, and the real dispatcher."""

BUILT_IN = ("working-day",)
