"""Compiles with Numba, into a cache that is named after all the source that goes into the machine code.

Numba watches only a function's own file. It would keep code with an outdated callee or state index built in.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

from rail_map import geodesy

Function = TypeVar("Function", bound=Callable[..., object])

FAST_MATH = {"contract", "reassoc"}  # lets sums use vector instructions, and keeps NaN and infinity meaningful
PACKAGE = Path(__file__).parents[1]
OWN_IMPORT = re.compile(r"^from rail_fusion\.([\w.]+) import (\w+(?:, \w+)*)?", re.MULTILINE)

for _name in ("metres_per_degree", "wrap_degrees", "wrap_radians", "east_north", "moved"):
    register_jitable(getattr(geodesy, _name))


@cache
def _digest(source: Path) -> bytes:
    """Of a file and of all that it imports from this package."""
    text = source.read_text(encoding="utf-8")
    names = [f"{module}.{name}" for module, some in OWN_IMPORT.findall(text) for name in ("", *some.split(", "))]
    files = [PACKAGE / f"{name.strip('.').replace('.', '/')}.py" for name in names]
    return hashlib.sha256(text.encode() + b"".join(_digest(file) for file in files if file.is_file())).digest()


@cache
def _cache_folder(source: str) -> str:
    digest = hashlib.sha256(_digest(Path(source)) + _digest(Path(geodesy.__file__))).hexdigest()[:16]
    users = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rasbs"
    default = PACKAGE / "__pycache__" if os.access(PACKAGE, os.W_OK) else users
    return str(Path(os.environ.get("NUMBA_CACHE_DIR") or default) / f"numba-{digest}")


def compiled(function: Function) -> Function:
    options = vars(numba.config)
    theirs, options["CACHE_DIR"] = options["CACHE_DIR"], _cache_folder(function.__code__.co_filename)
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", fastmath=FAST_MATH)(function))
    finally:
        options["CACHE_DIR"] = theirs


def inner(function: Function) -> Function:
    """For a function that compiled code calls. It is built into its callers, and Python runs it as it is written."""
    register_jitable(error_model="numpy", fastmath=FAST_MATH)(function)
    return function
