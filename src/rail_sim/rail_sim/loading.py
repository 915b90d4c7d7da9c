"""Reads scenario files, and finds the built-in ones."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sim.gnss_settings import GNSS_GRADES
from rail_sim.imu import IMU_GRADES
from rail_sim.scenario import Scenario
from rail_sim.world import check_places

VERSION = 1
BUILT_IN = Path(__file__).parent / "scenarios"
GRADES = {"gnss": GNSS_GRADES, "imu": IMU_GRADES}
NOT_INHERITED = ("name", "description", "variants")

Values = dict[str, Any]


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def load_scenario(source: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """A built-in scenario by name, or a YAML file. `changes` are laid over it, in the shape of the file."""
    path = _find(str(source))
    values = _merged({"name": path.stem} | _read(path, ()), changes or {})
    variants = _mapping(values.pop("variants", None), "variants", path)
    built = {}
    for name, change in variants.items():
        prefix = f"variants.{name}."
        if not (change := _mapping(change, prefix[:-1], path)).keys().isdisjoint({"variants", "runs", "extends"}):
            raise InputError(f"variants.{name} cannot have variants, runs or extends of its own", path)
        built[str(name)] = _build(_merged(values, _anchored(change, path) | {"name": str(name)}), path, prefix)
    scenario = _build(values, path, "")
    if scenario.name in built:
        raise InputError(f"variants.{scenario.name} has the scenario's own name", path)
    return dataclasses.replace(scenario, variants=built)


def _find(source: str, extender: Path | None = None) -> Path:
    if source in built_in_names():
        return BUILT_IN / f"{source}.yaml"
    if (path := extender.parent / source if extender else Path(source)).exists():
        return path
    cause = f"is neither a file nor a built-in scenario ({', '.join(built_in_names())})"
    raise InputError(f"extends {source}, which {cause}", extender) if extender else InputError(cause, path)


def _read(path: Path, extenders: tuple[Path, ...]) -> Values:
    if path.resolve() in extenders:
        raise InputError("extends itself", path)
    values = _anchored(_mapping(read_yaml(path), "the top level", path), path)
    values = {key: value for key, value in values.items() if value is not None or key not in NOT_INHERITED}
    if (version := values.pop("version", None)) not in (VERSION, str(VERSION)):
        found = "has no version" if version is None else f"has version {version}"
        raise InputError(f"{found}; this release reads scenarios with `version: {VERSION}`", path)
    if (base := values.pop("extends", None)) is None:
        return values
    inherited = _read(_find(str(base), path), (*extenders, path.resolve()))
    return _merged({key: value for key, value in inherited.items() if key not in NOT_INHERITED}, values)


def _anchored(values: Values, path: Path) -> Values:
    """With the map's path made independent of where the command runs."""
    line = values.get("line")
    if isinstance(line, Mapping) and isinstance(line.get("map_file"), str):
        return _merged(values, {"line": {"map_file": str(path.resolve().parent / line["map_file"])}})
    return values


def _mapping(value: object, name: str, path: Path) -> Values:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{name} must hold names with values", path)
    return dict(value or {})


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Values:
    """Mappings merge; anything else, a list too, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged


def _graded(values: Mapping[str, Any], path: Path, prefix: str) -> Values:
    """With each sensor's `grade` replaced by the settings that it stands for."""
    values = dict(values)
    for sensor, grades in GRADES.items():
        if isinstance(values.get(sensor), Mapping) and "grade" in values[sensor]:
            given = dict(values[sensor])
            if (grade := str(given.pop("grade"))) not in grades:
                raise InputError(f"{prefix}{sensor}.grade is {grade!r}, but must be one of {', '.join(grades)}", path)
            values[sensor] = _merged(grades[grade], given)
    if isinstance(values.get("stations"), Mapping):
        values["stations"] = _graded(values["stations"], path, f"{prefix}stations.")
    return values


def _build(values: Values, path: Path, prefix: str) -> Scenario:
    values = dict(values)
    config = _mapping(values.pop("config", None), f"{prefix}config", path)
    scenario = build_settings(Scenario, _graded(values, path, prefix), path, prefix)
    scenario = dataclasses.replace(scenario, config=config)
    try:
        check_places(scenario)
    except InputError as error:
        raise error if error.path else InputError(prefix + error.cause, path) from None
    return scenario
