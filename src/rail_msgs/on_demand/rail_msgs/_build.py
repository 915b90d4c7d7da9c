"""Builds the interfaces with CMake, once for each state of their sources, and loads their libraries."""

import ctypes
import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from rail_common.atomic import replacing
from rail_common.errors import InputError

PREFIX = Path(sys.prefix)
SOURCE_PATTERNS = ("CMakeLists.txt", "package.xml", "msg/*.msg", "srv/*.srv")
FOREIGN_INCLUDES = re.compile(r'(INTERFACE_INCLUDE_DIRECTORIES) "/opt/python/[^"]*"')


def load() -> Path:
    """Returns the folder of the generated Python package."""
    sources = _sources()
    installed = PREFIX / "var" / "rail_msgs" / _fingerprint(sources)
    if not installed.is_dir():
        try:
            _build_once(sources, installed)
        except OSError as error:
            raise InputError(f"rail_msgs cannot be built: {error.strerror}", error.filename) from error
    # The middleware opens these by bare name, which finds a library that is already loaded.
    for library in sorted((installed / "lib").glob("librail_msgs__*_c.so")):
        ctypes.CDLL(str(library))
    return next(installed.glob("**/rail_msgs/msg/__init__.py")).parents[1]


def _sources() -> dict[Path, bytes]:
    checkout = Path(__file__).parents[2]
    root = checkout if (checkout / "package.xml").is_file() else PREFIX / "share" / "rasbs" / "rail_msgs"
    files = sorted(file for pattern in SOURCE_PATTERNS for file in root.glob(pattern))
    return {file.relative_to(root): file.read_bytes() for file in files}


def _fingerprint(sources: dict[Path, bytes]) -> str:
    """Generated code is compiled against NumPy and the ROS runtime, so their versions count too."""
    built_from = (sources, sys.implementation.cache_tag, version("numpy"), version("ros-rclpy"))
    return hashlib.sha256(repr(built_from).encode()).hexdigest()[:16]


def _build_once(sources: dict[Path, bytes], installed: Path) -> None:
    installed.parent.mkdir(parents=True, exist_ok=True)
    with (installed.parent / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if installed.is_dir():
            return
        print("Building the rail_msgs interfaces, which is needed once ...", file=sys.stderr, flush=True)
        _mend_wheels()
        with tempfile.TemporaryDirectory() as work, tempfile.TemporaryDirectory(dir=installed.parent) as staging:
            for name, content in sources.items():
                copy = Path(work, "source", name)
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(content)
            _compile(Path(work, "source"), Path(work, "build"), Path(staging, "install"))
            Path(staging, "install").rename(installed)


def _mend_wheels() -> None:
    """The message wheels export include folders of the machine that built them, which CMake refuses."""
    for export in PREFIX.glob("share/*/cmake/*generator_pyExport.cmake"):
        text, count = FOREIGN_INCLUDES.subn(r'\1 ""', export.read_text())
        if count:
            with replacing(export) as scratch:
                scratch.write_text(text)


def _compile(source: Path, build: Path, install: Path) -> None:
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_C_FLAGS": "-O1",
        "CMAKE_INSTALL_PREFIX": install,
        "CMAKE_INSTALL_RPATH": "$ORIGIN;$ORIGIN/../../..",
        "Python3_EXECUTABLE": sys.executable,
        "PYTHON_EXECUTABLE": sys.executable,
        "RAIL_MSGS_UNITY": "ON",
    }
    generator = ["-GNinja"] if shutil.which("ninja") else []
    _cmake("-S", source, "-B", build, *generator, *(f"-D{name}={value}" for name, value in options.items()))
    _cmake("--build", build, "--parallel", str(os.cpu_count() or 1))
    _cmake("--install", build)


def _cmake(*arguments: str | Path) -> None:
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(PREFIX),
        "CMAKE_PREFIX_PATH": str(PREFIX),
        "PATH": f"{PREFIX / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
    }
    if not shutil.which("cmake", path=environment["PATH"]):
        raise InputError("building rail_msgs needs CMake and a C++ compiler: apt install cmake g++")
    done = subprocess.run(
        ["cmake", *arguments], env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    if done.returncode:
        raise InputError("building rail_msgs failed:\n" + "\n".join(done.stdout.splitlines()[-30:]))
