"""Check a line's file and a host's settings, as the launch files do before they start any node."""

import argparse
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import load_line
from rail_link.link import load_link, read_key
from rasbs_bringup.config import load_config


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Text, because a launch file gives an empty one for no file.
    parser.add_argument("--line", metavar="YAML", help="the line's file")
    parser.add_argument("--config", metavar="YAML", help="the file of a train, a station or the dispatcher")
    parser.add_argument("--link", metavar="YAML", help="the radio link's file")


def run(arguments: argparse.Namespace) -> int:
    load_config(Path(arguments.config).expanduser() if arguments.config else None)
    line = load_line(Path(arguments.line).expanduser() if arguments.line else None)
    for name, file in (("map", line.map), ("stops", line.stops), ("blocked_areas", line.blocked_areas)):
        if file and not Path(file).exists():
            raise InputError(f"{name} is {file}, which does not exist", arguments.line)
    if arguments.link:
        read_key(Path(load_link(Path(arguments.link).expanduser()).key_file))
    print("ok")
    return 0
