"""NMEA 0183, from bytes to epochs. Logs and live receivers use the same code."""
