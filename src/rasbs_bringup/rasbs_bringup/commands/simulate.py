"""Run a scenario in a closed loop, and score it against the truth."""

import argparse
import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from rail_common.errors import InputError
from rasbs_bringup.traffic import command as traffic

if TYPE_CHECKING:
    from rail_sim.scenario import Scenario

MOST_RUNS = 100_000
LAST_SEED = 2**32 - 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file, or a built-in name such as maglev")
    parser.add_argument("--runs", type=int, metavar="N", help="how many seeds to run; by default the scenario says")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the first seed (default: 0)")
    parser.add_argument("--variant", metavar="NAME", help="run only this variant, or only the scenario of this name")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change the scenario, as in gnss.rate_hz=1"
    )
    parser.add_argument("--record", action="store_true", help="also write the worst run as a run folder, DIR/recording")
    parser.add_argument("--workers", type=int, metavar="N", help="how many cores to use; by default all")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the result folder")


def run(arguments: argparse.Namespace) -> int:
    check_numbers(arguments)
    if traffic.handles(arguments.scenario):
        return _simulate_traffic(arguments)
    # Imported here, so that `rasbs --help` does not wait for SciPy.
    from rasbs_bringup.simulation.command import simulate

    scenario = _load(arguments)
    seeds = range(arguments.seed, arguments.seed + (arguments.runs or scenario.runs))
    simulate(scenario, seeds, arguments.out, arguments.workers, arguments.record)
    return 0


def _simulate_traffic(arguments: argparse.Namespace) -> int:
    if given := [name for name in ("variant", "set", "record") if getattr(arguments, name)]:
        raise InputError(f"is a traffic scenario, which does not take --{given[0]}", arguments.scenario)
    return traffic.simulate(arguments.scenario, arguments.runs, arguments.seed, arguments.out, arguments.workers)


def check_numbers(arguments: argparse.Namespace) -> None:
    for name, low, high in (("runs", 1, MOST_RUNS), ("seed", 0, LAST_SEED), ("workers", 1, 1024)):
        if (value := getattr(arguments, name)) is not None and not low <= value <= high:
            raise InputError(f"--{name} is {value}, but must be from {low} to {high:,}")


def _load(arguments: argparse.Namespace) -> "Scenario":
    from rail_sim.loading import built_in_names, load_scenario
    from rasbs_bringup.simulation.equipment import config_of

    if arguments.scenario not in built_in_names() and not Path(arguments.scenario).is_file():
        names = ", ".join(sorted([*built_in_names(), *traffic.BUILT_IN]))
        raise InputError(f"is neither a file nor a built-in scenario ({names})", arguments.scenario)
    scenario = load_scenario(arguments.scenario, _changes(arguments.set))
    config_of(scenario, Path(arguments.scenario))
    for name, variant in scenario.variants.items():
        config_of(variant, Path(arguments.scenario), f"variants.{name}.")
    if arguments.variant is None:
        return scenario
    choices = {scenario.name: dataclasses.replace(scenario, variants={}), **scenario.variants}
    if arguments.variant not in choices:
        cause = f"has no variant {arguments.variant!r}; choose from {', '.join(map(repr, choices))}"
        raise InputError(cause, arguments.scenario)
    return choices[arguments.variant]


def _changes(assignments: list[str]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for assignment in assignments:
        keys, value = _assigned(assignment)
        section = changes
        for key in keys[:-1]:
            if not isinstance(section := section.setdefault(key, {}), dict):
                raise InputError(f"--set {assignment} clashes with an earlier --set of {key}")
        section[keys[-1]] = value
    return changes


def _assigned(assignment: str) -> tuple[list[str], Any]:
    """The parts of the dotted key, and the value."""
    key, equals, text = assignment.partition("=")
    keys = key.strip().split(".")
    with suppress(yaml.YAMLError, ValueError):  # a date that does not exist is a ValueError
        if equals and all(keys):
            return keys, yaml.safe_load(text)
    raise InputError(f"--set {assignment} must be KEY=VALUE with a YAML value")
