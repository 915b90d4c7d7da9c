"""Carries the few topics that cross the radio link, and lets nothing else in."""
