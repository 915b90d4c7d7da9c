"""Check a line's file, all that it names, and a host's settings, as the launch files do before they start any node."""

import argparse
import sys
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path

from rail_common.errors import InputError
from rail_common.line import Line, load_line
from rail_dispatch.logins import load_logins
from rasbs_bringup.config import load_config
from rasbs_bringup.wiring import check_pins

OVERRIDES = ("map", "stops", "blocked_areas")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Text, because a launch file gives an empty one for no file.
    parser.add_argument("--line", metavar="YAML", help="the line's file")
    parser.add_argument("--config", metavar="YAML", help="the file of a train, a station or the dispatcher")
    parser.add_argument("--link", metavar="YAML", help="the radio link's file")
    parser.add_argument("--logins", metavar="YAML", help="the users of the dispatcher's page")
    parser.add_argument("--restrictions", metavar="CSV", help="the dispatcher's restrictions file")
    for name in OVERRIDES:
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="FILE", help="overrides the line's")
    parser.add_argument("--station", metavar="NAME", help="check for this reference station, which reads no map")
    for name in ("localisation", "imu", "odometer"):
        parser.add_argument(f"--{name}", default="", metavar="VALUE", help="as the launch argument of that name")


def run(arguments: argparse.Namespace) -> int:
    with redirect_stderr(sys.stdout):  # `ros2 launch` takes any word on stderr, even a warning, for a failure
        config_path = _path(arguments.config)
        config = load_config(config_path)
        for warning in check_pins(config, config_path):
            print(f"rasbs: warning: {warning}")
        _check_localisation(arguments)
        line = _line(arguments)
        if arguments.station:
            _require_station(line, arguments)
        elif line.map or line.stops or line.blocked_areas or line.journeys or arguments.restrictions:
            from rasbs_bringup.line_check import check_line  # slow to import

            check_line(line, config, _path(arguments.restrictions))
        if logins := _path(arguments.logins):
            load_logins(logins)
        if arguments.link:
            from rail_link.checking import check_link  # slow to import

            for warning in check_link(Path(arguments.link).expanduser()):
                print(f"rasbs: warning: {warning}")
    print("ok")
    return 0


def _check_localisation(arguments: argparse.Namespace) -> None:
    lacks_both = {arguments.imu.lower(), arguments.odometer.lower()} <= {"false", "0"}
    if arguments.localisation == "robot_localization" and lacks_both:
        raise InputError(
            "robot_localization gives no position from GNSS alone, as each of its two nodes waits for the other: "
            "add an IMU or an odometer, or use localisation:=rasbs"
        )


def _path(text: str | None) -> Path | None:
    return Path(text).expanduser() if text else None


def _line(arguments: argparse.Namespace) -> Line:
    line = load_line(_path(arguments.line))
    for name in (*OVERRIDES, "journeys"):
        if override := _path(getattr(arguments, name, None)):
            line = replace(line, **{name: str(override)})  # type: ignore[arg-type]
        elif (file := getattr(line, name)) and not Path(file).exists():
            raise InputError(f"{name} is {file}, which does not exist", arguments.line)
    return line


def _require_station(line: Line, arguments: argparse.Namespace) -> None:
    names = [station.name for station in line.stations]
    if arguments.station not in names:
        raise InputError(f"has no station {arguments.station}; it lists {', '.join(names) or 'none'}", arguments.line)
