"""Write the files that a scenario's operator would have: the line's, the train's, the map and the stops."""

import argparse
import sys
from pathlib import Path

from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.line_files import write_line_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a built-in scenario's name, or a YAML file")
    parser.add_argument("--seed", type=_seed, default=0, metavar="S", help="chooses the errors of map and survey")
    parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="the folder for the files")


def run(arguments: argparse.Namespace) -> int:
    launch_file = write_line_files(World(load_scenario(arguments.scenario), arguments.seed), arguments.out)
    print(launch_file, end="\n" if sys.stdout.isatty() else "")  # simulation.launch.xml includes just what is printed
    return 0


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} must be a whole number from 0 up")
    return int(text)
