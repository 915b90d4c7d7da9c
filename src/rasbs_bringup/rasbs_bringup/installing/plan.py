"""The files that make a host of a computer. Nothing here touches the disk."""

import os
import shlex
import sys
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import jinja2

from rasbs_bringup.dds import loopback_environment
from rasbs_bringup.launching.packages import BRINGUP, find_prefix, share_folder

USER = "rasbs"
CONFIG, STATE = Path("etc/rasbs"), Path("var/lib/rasbs")
FOLDERS = (STATE, Path("var/cache/rasbs"), Path("var/log/rasbs"))  # the service's own
SYSUSERS = Path("etc/sysusers.d/rasbs.conf")
UNIT = Path("etc/systemd/system/rasbs.service")
SAMPLE_LINE = ("line.yaml", "line.geojson", "stops.csv")


class Role(StrEnum):
    TRAIN = "train"
    STATION = "station"
    DISPATCHER = "dispatcher"


@dataclass(frozen=True)
class Host:
    role: Role
    name: str
    gnss: str = ""  # a serial device or a USB id; empty for a dispatcher that has no receiver
    gnss_baud: int = 115_200
    imu: str = ""
    pps: str = ""
    time_server: str = ""
    link: bool = False
    url: str = ""  # of the dispatcher's page, which then has logins


class File(NamedTuple):
    path: Path  # below the root
    text: str
    is_sample: bool = False  # it is the user's once written, and is never written again
    mode: int = 0o644


def files_for(host: Host) -> list[File]:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(quote=lambda word: shlex.quote(str(word)), udev_match=_udev_match)
    values = {"host": host, "setup": colcon_setup(), "python": sys.executable, "dds": loopback_environment()}

    def filled(path: Path | str, template: str, *, is_sample: bool = False, mode: int = 0o644) -> File:
        return File(Path(path), templates.get_template(f"{template}.j2").render(values), is_sample, mode)

    files = [
        filled(SYSUSERS, "sysusers"),
        filled("usr/local/bin/rasbs", "command", mode=0o755),
        filled("etc/profile.d/rasbs.sh", "profile"),
        filled("etc/udev/rules.d/99-rasbs.rules", "udev"),
        filled("etc/chrony/conf.d/rasbs.conf", "chrony"),
        *([filled("etc/default/gpsd", "gpsd")] if host.gnss else []),
        filled(UNIT, "service"),
        filled(CONFIG / f"{host.role}.yaml", host.role, is_sample=True),
    ]
    samples = share_folder() / "samples"
    return files + [File(CONFIG / name, (samples / name).read_text(encoding="utf-8"), True) for name in SAMPLE_LINE]


def units_for(host: Host) -> list[Path]:
    """Those to start at boot. gpsd is otherwise started only by its first client, which waits for the clock."""
    return [UNIT, *([Path("lib/systemd/system/gpsd.service")] if host.gnss else [])]


def colcon_setup() -> Path | None:
    """The workspace's script, where RASBS was built by colcon."""
    prefix = find_prefix(BRINGUP, os.environ)
    scripts = (folder / "setup.bash" for folder in ((prefix, prefix.parent) if prefix else ()))
    return next(filter(Path.is_file, scripts), None)


def _udev_match(device: str) -> str:
    if not device.startswith("/"):
        vendor, product, *serial = device.split(":", 2)
        keys = {"idVendor": vendor.lower(), "idProduct": product.lower(), "serial": "".join(serial)}
        return ", ".join(f'ATTRS{{{key}}}=="{value}"' for key, value in keys.items() if value)
    name = device.removeprefix("/dev/")
    return f'SYMLINK=="{name}"' if name.startswith("serial") else f'KERNEL=="{name}"'
