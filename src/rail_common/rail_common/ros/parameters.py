"""Declares a settings class as ROS parameters."""

import dataclasses
import math
from array import array
from collections.abc import Mapping
from enum import Enum
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rail_common.settings import Declaration, declaration_of

UNSET = "null"  # `ros2 param dump` writes it for a parameter with no value, and ROS reads it back as a word


def declare(node: Node, name: str, default: Any, declared: Declaration) -> Any:
    """Declares one parameter and returns its value. Settings check type and range, so that `10` passes for 10.0."""
    bounded = math.isfinite(declared.low) or math.isfinite(declared.high)
    descriptor = ParameterDescriptor(
        description=f"{declared.description} [{declared.unit}]" if declared.unit else declared.description,
        additional_constraints=f"from {declared.low:g} to {declared.high:g}" if bounded else "",
        read_only=True,
        dynamic_typing=True,
    )
    value = node.declare_parameter(name, default, descriptor).value
    return list(value) if isinstance(value, array) else value


def declare_settings(node: Node, defaults: Any, written: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """Declares every field under its dotted name. Returns `written` with the node's overrides laid over it."""
    values = dict(written)
    for field in dataclasses.fields(defaults):
        name, default = prefix + field.name, getattr(defaults, field.name)
        if dataclasses.is_dataclass(default):
            values[field.name] = declare_settings(node, default, written.get(field.name) or {}, f"{name}.")
        elif _fits_a_parameter(default):
            value = declare(node, name, _plain(default), declaration_of(field))
            if value == UNSET and type(default) is not str:
                values[field.name] = [] if isinstance(default, tuple) else None
            elif value is not None:
                values[field.name] = value
    return values


def _fits_a_parameter(value: Any) -> bool:
    """ROS has no lists of lists or of records. Those are set in the configuration file alone."""
    return not isinstance(value, tuple) or all(isinstance(item, int | float | str | Enum) for item in value)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value] or None
    return value.value if isinstance(value, Enum) else value
