"""Print the shell lines that keep ROS tools on loopback, as the nodes are. Use it as: eval "$(rasbs env)"."""

import argparse
import shlex
from pathlib import Path

from rasbs_bringup.dds import loopback_environment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile", type=Path, metavar="XML", help="a Fast DDS profile to check and use instead of ours"
    )


def run(arguments: argparse.Namespace) -> int:
    for name, value in loopback_environment(arguments.profile).items():
        print(f"export {name}={shlex.quote(value)}")
    return 0
