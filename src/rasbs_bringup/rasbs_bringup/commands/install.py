"""Set this computer up as a train, a reference station or the dispatcher. It can be run again."""

import argparse
import importlib
import os
import re
import stat
import sys
import textwrap
from pathlib import Path

from rail_common.errors import InputError
from rasbs_bringup.installing.plan import CONFIG, USER, Host, Role, colcon_setup
from rasbs_bringup.installing.steps import missing_packages, steps_for
from rasbs_bringup.launching.packages import has_ros

NAMES = {Role.TRAIN: "train1", Role.STATION: "alder", Role.DISPATCHER: "dispatcher"}
DEFAULT_GNSS = "/dev/ttyACM0"
_DEVICE = r"/dev/[\w./:+-]+|[0-9a-f]{4}:[0-9a-f]{4}(:[\w.-]+)?", "a device such as /dev/ttyACM0, or a USB id"
_FORMS = {
    "name": (r"[a-z_]\w*", "letters, digits and underscores, with no digit first"),
    "gnss": _DEVICE,
    "imu": _DEVICE,
    "pps": (r"/dev/[\w-]+", "a device such as /dev/pps0"),
    "time_server": (r"\w[\w.:-]*", "a host's name or address"),
    "url": (r"https?://[\w.:/-]+", "an address such as https://dispatch.example.org/"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("role", type=Role, choices=list(Role))
    parser.add_argument("--name", default="", help="the host's name in the line's and the link's files")
    device = "a serial device, or the USB id that lsusb shows, as VENDOR:PRODUCT or VENDOR:PRODUCT:SERIAL"
    parser.add_argument("--gnss", default="", metavar="DEVICE", help=f"{device}; by default {DEFAULT_GNSS}")
    parser.add_argument("--gnss-baud", type=int, default=115_200, metavar="N", help="the receiver's bits a second")
    parser.add_argument("--imu", default="", metavar="DEVICE", help="the same for a train's IMU")
    parser.add_argument("--pps", default="", metavar="DEVICE", help="the receiver's pulse per second, as /dev/pps0")
    parser.add_argument("--time-server", default="", metavar="HOST", help="an NTP server, for a start with no sky")
    parser.add_argument("--link", action="store_true", help=f"use the radio link of /{CONFIG}/link.yaml")
    parser.add_argument(
        "--url", default="", help=f"where a proxy serves the dispatcher's page; uses /{CONFIG}/logins.yaml"
    )
    parser.add_argument("--root", type=Path, default=Path("/"), metavar="DIR", help="install under another root folder")
    parser.add_argument("--dry-run", action="store_true", help="show each step and file, and change nothing")


def run(arguments: argparse.Namespace) -> int:
    host, root = _host(arguments), arguments.root.resolve()
    is_live = root == Path("/")
    for obstacle in _obstacles():
        if is_live and not arguments.dry_run:
            raise InputError(obstacle)
        print(f"rasbs: warning: {obstacle}", file=sys.stderr)
    if is_live and not arguments.dry_run and os.geteuid() != 0:
        raise InputError("installing needs root: use sudo, or see what it would do with --dry-run")
    if is_live and not arguments.dry_run:
        importlib.import_module("rail_msgs.msg")  # ROS from PyPI builds them now, which the service's user may not
    steps = steps_for(host, root)
    earlier = os.umask(0o022)  # the service's user must be able to read it all
    try:
        for step in steps:
            print(f"Would {step.what}" if arguments.dry_run else step.what[0].upper() + step.what[1:])
            if arguments.dry_run:
                print(textwrap.indent(step.text, "    ") if len(step.text) < 5000 else "", end="")
            else:
                step.do()
    finally:
        os.umask(earlier)
    if not steps:
        print("Nothing to change.")
    elif not arguments.dry_run:
        _print_what_is_left(host, root)
    return 0


def _host(arguments: argparse.Namespace) -> Host:
    for option, (pattern, form) in _FORMS.items():
        if (value := getattr(arguments, option)) and not re.fullmatch(pattern, value, re.ASCII | re.IGNORECASE):
            raise InputError(f"--{option.replace('_', '-')} is {value!r}, but must be {form}")
    role = arguments.role
    gnss = arguments.gnss or ("" if role is Role.DISPATCHER else DEFAULT_GNSS)
    if gnss and gnss == arguments.imu:
        raise InputError(f"--gnss and --imu are both {gnss}: add each one's serial number, or use /dev/serial/by-path/")
    if arguments.pps and not gnss:
        raise InputError("--pps needs --gnss, since a pulse does not tell which second it is")
    if arguments.url and role is not Role.DISPATCHER:
        raise InputError("--url is for the dispatcher's page")
    name = arguments.name or NAMES[role]
    return Host(
        role,
        name,
        gnss,
        arguments.gnss_baud,
        arguments.imu,
        arguments.pps,
        arguments.time_server,
        arguments.link,
        arguments.url,
    )


def _obstacles() -> list[str]:
    """What would keep the service from starting."""
    found = [] if has_ros() else ["this RASBS has no ROS 2, so its nodes cannot run: source the workspace first"]
    paths = (Path(__file__), Path(sys.executable), Path(sys.executable).resolve(), colcon_setup() or Path("/"))
    if closed := [folder for path in paths for folder in path.parents if not folder.stat().st_mode & stat.S_IXOTH]:
        found.append(f"the user {USER} cannot enter {closed[0]}, which holds RASBS or its Python: use /opt/rasbs")
    return found


def _print_what_is_left(host: Host, root: Path) -> None:
    files = f"--line /{CONFIG}/line.yaml --config /{CONFIG}/{host.role}.yaml"
    print("\nWhat is left to do:")
    if packages := missing_packages(host, root):
        print(f"- Install the packages {' and '.join(packages)} there, keeping the settings that were just written.")
    print(f"- Put your own line and settings in the place of the samples in {root / CONFIG}.")
    if host.url:
        print(f"- Add the page's users: rasbs login add /{CONFIG}/logins.yaml NAME --role operator")
        print(f"- Let the service read them: chown {USER} /{CONFIG}/logins.yaml")
    print(f"- Check them: rasbs check {files}" + (f" --link /{CONFIG}/link.yaml" if host.link else ""))
    print("- Reboot, and follow the service: journalctl -u rasbs -f")
