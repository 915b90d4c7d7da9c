"""Measurements of speed, memory and accuracy. Tests share the helpers that replay and score."""
