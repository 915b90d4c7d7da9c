"""Examines a train's sensors, and says what to fix."""
