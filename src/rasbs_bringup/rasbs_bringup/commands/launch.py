"""Run a launch file: by `ros2 launch` where that exists, else by itself."""

import argparse
import shutil
import signal
import subprocess
from pathlib import Path

from rail_common.errors import InputError
from rasbs_bringup.launching.description import describe
from rasbs_bringup.launching.packages import ament_environment, has_ros, share_folder
from rasbs_bringup.launching.runner import run_processes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a launch file, or the name of one of ours")
    parser.add_argument("assignments", nargs="*", metavar="name:=value", help="the file's arguments")


def run(arguments: argparse.Namespace) -> int:
    path, values = _find(arguments.file), _values(arguments.assignments)
    with ament_environment() as environment:
        if ros2 := shutil.which("ros2"):
            return _hand_over([ros2, "launch", str(path), *arguments.assignments], environment)
        processes = describe(path, values, environment)
        if not has_ros():
            raise InputError("launching needs ROS 2: source it, or pip install 'rasbs[ros]'")
        return run_processes(processes)


def _find(file: Path) -> Path:
    folder = share_folder() / "launch"
    for path in (file, folder / file, folder / f"{file}.launch.xml"):
        if path.is_file():
            return path.absolute()
    ours = ", ".join(sorted(path.name for path in folder.glob("*.launch.xml")))
    raise InputError(f"does not exist, and is none of {ours}", file)


def _values(assignments: list[str]) -> dict[str, str]:
    for assignment in assignments:
        if ":=" not in assignment:
            raise InputError(f"{assignment!r} must have the form name:=value")
    return dict(assignment.split(":=", 1) for assignment in assignments)


def _hand_over(command: list[str], environment: dict[str, str]) -> int:
    """We stay alive meanwhile, because the environment names a folder that lasts only as long as we do."""
    with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True) as child:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: child.send_signal(signal.SIGINT))
        return child.wait()
