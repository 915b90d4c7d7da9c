"""Quaternions, compiled. They are tuples with the scalar first, so that no call allocates."""

import math

from rail_fusion.inertial.compiling import inner
from rail_sensors.samples import Vector

Quaternion = tuple[float, float, float, float]


@inner
def from_turn(x: float, y: float, z: float) -> Quaternion:
    """The rotation by a rotation vector."""
    angle = math.sqrt(x * x + y * y + z * z)
    scale = math.sin(angle / 2) / angle if angle > 1e-12 else 0.5
    return math.cos(angle / 2), scale * x, scale * y, scale * z


@inner
def product(a: Quaternion, b: Quaternion) -> Quaternion:
    """The rotation b, then a."""
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@inner
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def rotate(q: Quaternion, v: Vector) -> Vector:
    axis = q[1], q[2], q[3]
    once = cross(axis, v)
    twice = cross(axis, once)
    return (
        v[0] + 2 * (q[0] * once[0] + twice[0]),
        v[1] + 2 * (q[0] * once[1] + twice[1]),
        v[2] + 2 * (q[0] * once[2] + twice[2]),
    )


@inner
def rotated(x: float, y: float, angle_rad: float) -> tuple[float, float]:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return cos * x - sin * y, sin * x + cos * y
