"""Improves a map from rides on it: each is smoothed, laid along the elements that it ran over, and merged."""
