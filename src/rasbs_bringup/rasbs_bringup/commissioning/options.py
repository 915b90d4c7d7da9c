"""The part of `rasbs campaign`'s command line that is for a map. It is quick to import."""

import argparse
import shlex
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import load_line

RUNS = 25
DRIVINGS = ("good", "good_no_journey", "asleep", "asleep_no_journey")
SENSORS = ("imu", "wheel")
NOT_MAPS = ("", ".yaml", ".yml", ".csv", ".nmea", ".bag", ".mcap", ".db3")  # scenarios and recordings
OWN = ("stops", "line", "drivers", "without", "adhesion", "told")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a map")
    group.add_argument("--stops", type=Path, metavar="CSV", help="where trains call; by default the map's stops")
    group.add_argument("--line", type=Path, metavar="YAML", help="a line's file, for the files not given here")
    group.add_argument("--drivers", metavar="A,B", help=f"only some of {', '.join(DRIVINGS)}")
    group.add_argument("--without", metavar="A,B", help=f"the sensors that the train lacks: {', '.join(SENSORS)}")
    group.add_argument("--adhesion", type=float, metavar="MU", help="a slippery rail, such as 0.05")
    group.add_argument("--told", action="store_true", help="the driver tells the train that the rail is slippery")


def handles(arguments: argparse.Namespace) -> bool:
    """Raises InputError if options for a map come with another subject."""
    if _is_map(Path(arguments.subject)) if arguments.subject else getattr(arguments, "line", None):
        return True
    if given := [name for name in OWN if getattr(arguments, name, None) not in (None, False)]:
        raise InputError(f"--{given[0]} is for a campaign over a map, so the subject must be one")
    return False


def run(arguments: argparse.Namespace) -> int:
    from rail_sim.adhesion import AdhesionSettings
    from rasbs_bringup.commissioning.command import Inputs, run_campaign
    from rasbs_bringup.commissioning.trial import Driving

    if given := [name for name in ("faults", "map") if getattr(arguments, name)]:
        raise InputError(f"--{given[0]} is for a scenario or a run folder, and not for a campaign over a map")
    if arguments.adhesion is not None and not 0.01 <= arguments.adhesion <= 1:
        raise InputError(f"--adhesion is {arguments.adhesion:g}, but must be from 0.01 to 1")
    if arguments.told and not arguments.adhesion:
        raise InputError("--told needs --adhesion")
    line = load_line(arguments.line)
    if not (source := arguments.subject or line.map):
        raise InputError("names no map", arguments.line)
    lacking = _chosen("without", arguments.without, SENSORS)
    inputs = Inputs(
        Path(source),
        arguments.stops or (Path(line.stops) if line.stops else None),
        arguments.config,
        arguments.line,
        "imu" not in lacking,
        "wheel" not in lacking,
        AdhesionSettings(arguments.adhesion, told=arguments.told) if arguments.adhesion else None,
    )
    drivings = [Driving(name) for name in _chosen("drivers", arguments.drivers, DRIVINGS) or DRIVINGS]
    seeds = range(arguments.seed, arguments.seed + (arguments.runs or RUNS))
    run_campaign(inputs, seeds, drivings, arguments.out, _repeat_command(arguments), arguments.workers)
    return 0


def _is_map(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() not in NOT_MAPS


def _chosen(option: str, text: str | None, choices: tuple[str, ...]) -> list[str]:
    names = (text or "").replace(",", " ").split()
    if unknown := [name for name in names if name not in choices]:
        raise InputError(f"--{option} has {unknown[0]}, but takes only {', '.join(choices)}")
    return [name for name in choices if name in names]


def _repeat_command(arguments: argparse.Namespace) -> str:
    words = ["rasbs", "campaign", *filter(None, [arguments.subject])]
    for name in ("config", *OWN):
        value = getattr(arguments, name)
        words += [f"--{name}"] if value is True else [f"--{name}", str(value)] if value else []
    return shlex.join([*words, "--out", str(arguments.out / "repeat"), "--runs", "1", "--seed"])
