"""Settings are frozen dataclasses whose fields carry unit, range and description.

One declaration serves YAML files, ROS parameters and the manual. A field may be a bool, int, float, str, enum,
another settings class, or a tuple or optional of those.
"""

import dataclasses
import difflib
import math
import reprlib
import types
import typing
from collections.abc import Mapping
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

from rail_common.documents import line_of
from rail_common.errors import InputError
from rail_common.numerals import parse_number

T = TypeVar("T")

REQUIRED: Any = dataclasses.MISSING  # the default of a setting that has none


@dataclasses.dataclass(frozen=True)
class Declaration:
    description: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf


def setting(default: T, description: str, unit: str = "", low: float = -math.inf, high: float = math.inf) -> T:
    """A dataclass field with its declaration. The range holds for each number in it."""
    return dataclasses.field(default=default, metadata={"declaration": Declaration(description, unit, low, high)})


def declaration_of(field: dataclasses.Field[Any]) -> Declaration:
    declaration: Declaration = field.metadata.get("declaration", Declaration(""))
    return declaration


def build_settings(kind: type[T], values: object, source: Path | str | None = None, prefix: str = "") -> T:
    """Settings from a nested mapping. An unknown, missing or out-of-range one is refused by its dotted name."""
    if not isinstance(values, Mapping):
        raise _refusal(f"{prefix.rstrip('.') or 'the top level'} must hold names with values", source, prefix)
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    hints = typing.get_type_hints(kind)
    checked = {}
    for name, value in values.items():
        if name not in fields:
            advice = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(str(name), fields, n=1))
            raise _refusal(f"unknown setting {prefix}{name}{advice}", source, f"{prefix}{name}")
        checked[name] = _check(hints[name], value, declaration_of(fields[name]), source, prefix + name)
    for name, field in fields.items():
        if name not in checked and field.default is field.default_factory is dataclasses.MISSING:
            raise _refusal(f"{prefix}{name} is missing", source, prefix)
    try:
        return kind(**checked)
    except ValueError as error:
        named = str(error).partition(" ")[0]  # such messages begin with the field's name
        raise _refusal(f"{prefix}{error}", source, prefix + (named if named in values else "")) from error


def _refusal(cause: str, source: Path | str | None, name: str) -> InputError:
    return InputError(cause, source, line_of(source, name) if isinstance(source, Path) else None)


def _check(hint: Any, value: Any, declared: Declaration, source: Path | str | None, name: str) -> Any:
    def refuse(wanted: str) -> InputError:
        written = "empty" if value is None else reprlib.repr(value)
        return _refusal(f"{name} is {written}, but must be {wanted}", source, name)

    arguments = typing.get_args(hint)
    if isinstance(hint, types.UnionType):
        return None if value is None else _check(arguments[0], value, declared, source, name)
    if typing.get_origin(hint) is tuple:
        any_length = arguments[-1] is ...
        if not isinstance(value, list | tuple) or not (any_length or len(value) == len(arguments)):
            raise refuse("a list" if any_length else f"a list of {len(arguments)}")
        return tuple(
            _check(arguments[0 if any_length else index], item, declared, source, f"{name}[{index}]")
            for index, item in enumerate(value)
        )
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return build_settings(hint, {} if value is None else value, source, f"{name}.")
    try:
        return _scalar(hint, value, declared)
    except ValueError as error:
        raise refuse(str(error)) from None


def _scalar(hint: type, value: Any, declared: Declaration) -> Any:
    """Raises ValueError with what the value should have been."""
    if issubclass(hint, Enum):
        if value not in [member.value for member in hint]:
            raise ValueError("one of " + ", ".join(str(member.value) for member in hint))
        return hint(value)
    if hint is bool:
        if not isinstance(value, bool):
            raise ValueError("true or false")
        return value
    if hint is str:
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise ValueError("text")
        return str(value)
    return _number(hint, value, declared)


def _number(hint: type, value: Any, declared: Declaration) -> Any:
    try:
        if isinstance(value, str):  # as YAML 1.1 reads 1e-7 and 0,5
            value = parse_number(value)
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (hint is int and not number.is_integer()):
        raise ValueError("a whole number" if hint is int else "a number")
    if not declared.low <= number <= declared.high:
        raise ValueError(f"from {declared.low:g} to {declared.high:g} {declared.unit}".rstrip())
    return hint(number)
