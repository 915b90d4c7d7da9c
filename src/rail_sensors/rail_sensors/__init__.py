"""Sensor samples, and the drivers and readers that produce them."""
