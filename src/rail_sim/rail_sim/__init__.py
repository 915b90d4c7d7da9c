"""Simulated lines, trains and sensors."""
