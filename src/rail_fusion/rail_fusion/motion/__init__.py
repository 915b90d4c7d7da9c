"""Filters for the motion of one hypothesis: along a rail, on a plane, or inertial."""
