"""Compiles with Numba, into a cache that is named after all the source that goes into the machine code.

Numba watches only a function's own file. It would keep code with an outdated callee or state index built in.
"""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba

from rail_fusion.motion import base
from rail_map import geodesy

Function = TypeVar("Function", bound=Callable[..., object])


def _cache_folder() -> Path:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), Path(base.__file__), Path(geodesy.__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    users = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rasbs"
    default = here / "__pycache__" if os.access(here, os.W_OK) else users
    return Path(os.environ.get("NUMBA_CACHE_DIR") or default) / f"numba-{digest}"


_CACHE = str(_cache_folder())


def compiled(function: Function) -> Function:
    options = vars(numba.config)
    theirs, options["CACHE_DIR"] = options["CACHE_DIR"], _CACHE
    try:
        return cast(Function, numba.njit(cache=True, fastmath={"contract"})(function))
    finally:
        options["CACHE_DIR"] = theirs
