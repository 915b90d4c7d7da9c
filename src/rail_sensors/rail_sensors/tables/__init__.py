"""Sensor logs as CSV tables: what their columns mean, whatever a logger has called them."""
