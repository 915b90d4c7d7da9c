"""Drive random journeys over a map, or run a scenario or a recording with random faults, and report what held."""

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from rail_common.errors import InputError
from rasbs_bringup.commands.simulate import check_numbers
from rasbs_bringup.commissioning import options as over_a_map
from rasbs_bringup.traffic import command as traffic

if TYPE_CHECKING:
    from rasbs_bringup.campaign.outcome import Subject

RUNS = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "subject",
        nargs="?",
        metavar="SUBJECT",
        help="a map, a scenario (file or built-in name), or a run folder with truth.csv; by default a short line",
    )
    parser.add_argument(
        "--runs", type=int, metavar="N", help=f"how many seeds (default: {RUNS}; {over_a_map.RUNS} on a map)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="the first seed (default: 0)")
    parser.add_argument("--faults", default="", metavar="A,B", help="draw only these faults, such as gnss_jump")
    parser.add_argument("--map", type=Path, help="for a run folder: the track network")
    parser.add_argument("--config", type=Path, metavar="YAML", help="for a map or a run folder: the settings")
    parser.add_argument("--workers", type=int, metavar="N", help="how many cores to use; by default all")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the result folder")
    over_a_map.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    check_numbers(arguments)
    if over_a_map.handles(arguments):
        return over_a_map.run(arguments)
    # Imported here, so that `rasbs --help` does not wait for SciPy.
    from rasbs_bringup.campaign.command import draw_trials, run_campaign

    subject = _subject(arguments)
    only = arguments.faults.replace(",", " ").split()
    trials = draw_trials(subject, range(arguments.seed, arguments.seed + (arguments.runs or RUNS)), only)
    run_campaign(subject, trials, arguments.out, _repeat_command(arguments), arguments.workers)
    return 0


def _subject(arguments: argparse.Namespace) -> "Subject":
    from rail_sim.loading import load_scenario
    from rasbs_bringup.campaign.recorded import Recorded
    from rasbs_bringup.campaign.simulated import BUILT_IN, Simulated
    from rasbs_bringup.config import load_config
    from rasbs_bringup.simulation.equipment import config_of

    source = arguments.subject or str(BUILT_IN)
    if (Path(source) / "truth.csv").is_file():
        return Recorded(Path(source), arguments.map, load_config(arguments.config))
    if Path(source).suffix.lower() in (".csv", ".nmea", ".bag", ".mcap", ".db3") or any(Path(source).glob("gnss.*")):
        raise InputError("is not a run folder with truth.csv, which a campaign needs to judge the bound", source)
    if traffic.handles(source):
        raise InputError("is a traffic scenario, which has no sensors to fail: run it with rasbs simulate", source)
    if given := [name for name in ("map", "config") if getattr(arguments, name)]:
        raise InputError(f"--{given[0]} is for a run folder; a scenario has `line.map_file` and `config` of its own")
    scenario = load_scenario(source)
    config_of(scenario, Path(source))
    return Simulated(scenario)


def _repeat_command(arguments: argparse.Namespace) -> str:
    """It lacks only the seed, and writes beside the campaign's own results."""
    words = ["rasbs", "campaign", *filter(None, [arguments.subject])]
    for name in ("faults", "map", "config"):
        words += [f"--{name}", str(value)] if (value := getattr(arguments, name)) else []
    return shlex.join([*words, "--out", str(arguments.out / "repeat"), "--runs", "1", "--seed"])
