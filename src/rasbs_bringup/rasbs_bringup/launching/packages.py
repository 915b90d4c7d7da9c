"""Finds ROS packages, and presents a pip installation of ours the way colcon would have installed it."""

import importlib.util
import os
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rail_common.errors import InputError

BRINGUP = "rasbs_bringup"
OUR_PACKAGES = ("rail_sensors", "rail_fusion", "rasbs_station", "rasbs_vehicle", "rail_dispatch", "rail_link", BRINGUP)
INDEX = Path("share/ament_index/resource_index/packages")


def has_ros() -> bool:
    return importlib.util.find_spec("rclpy") is not None


def share_folder() -> Path:
    """The folder that holds our `launch/` and `config/`."""
    if prefix := find_prefix(BRINGUP, os.environ):
        return prefix / "share" / BRINGUP
    checkout = Path(__file__).parents[4]
    return checkout if (checkout / "colcon.meta").is_file() else Path(sys.prefix, "share", BRINGUP)


def find_prefix(package: str, environment: Mapping[str, str]) -> Path | None:
    prefixes = filter(None, environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next((Path(prefix) for prefix in prefixes if (prefix / INDEX / package).is_file()), None)


def require_prefix(package: str, environment: Mapping[str, str]) -> Path:
    if (prefix := find_prefix(package, environment)) is None:
        raise InputError(f"package {package} is not installed, or its workspace is not sourced")
    return prefix


def require_executable(package: str, name: str, environment: Mapping[str, str]) -> Path:
    path = require_prefix(package, environment) / "lib" / package / name
    if not path.is_file():
        raise InputError(f"package {package} has no executable {name}")
    return path


@contextmanager
def ament_environment() -> Iterator[dict[str, str]]:
    """This process's environment, with our packages on the ament index."""
    if find_prefix(BRINGUP, os.environ):
        yield dict(os.environ)
        return
    with TemporaryDirectory(prefix="rasbs-") as folder:
        _lay_out(Path(folder))
        prefixes = [folder, *filter(None, [os.environ.get("AMENT_PREFIX_PATH")])]
        yield os.environ | {"AMENT_PREFIX_PATH": os.pathsep.join(prefixes)}


def _lay_out(prefix: Path) -> None:
    (prefix / INDEX).mkdir(parents=True)
    (prefix / "share" / BRINGUP).symlink_to(share_folder())
    for package in OUR_PACKAGES:
        spec = importlib.util.find_spec(package)
        if spec is None or spec.origin is None:
            continue
        (prefix / INDEX / package).touch()
        (prefix / "lib" / package).mkdir(parents=True)
        for node in Path(spec.origin).parent.glob("nodes/[!_]*.py"):
            _write_script(prefix / "lib" / package / node.stem, f"{package}.nodes.{node.stem}")
    _write_script(prefix / "lib" / BRINGUP / "rasbs", BRINGUP)


def _write_script(path: Path, module: str) -> None:
    path.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -Pm {module} "$@"\n')
    path.chmod(0o755)
