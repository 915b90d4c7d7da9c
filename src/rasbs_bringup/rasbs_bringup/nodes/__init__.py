"""Nodes that play, show and record a run."""
