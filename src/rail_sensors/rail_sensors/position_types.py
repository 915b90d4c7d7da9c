"""Receivers' words and numbers for the kind of a solution."""

import re
from collections.abc import Mapping
from functools import lru_cache

from rail_sensors.samples import FixType
from rail_sensors.settings import FixCodes

Codes = Mapping[int, FixType | None]  # None means no position

SINGLE, DGPS, FLOAT, FIXED, PROPAGATED = FixType
_WORDS: dict[FixType | None, str] = {
    None: "NONE NO_FIX NOFIX INVALID NO_SOLUTION V VOID FALSE",
    SINGLE: "SINGLE SPS PPS GPS GNSS FIX FIXED 2D 3D 2D_FIX 3D_FIX FIX_2D FIX_3D AUTONOMOUS STANDALONE INS_PSRSP "
    "PPP_CONVERGING SOL_COMPUTED A VALID TRUE OK",
    DGPS: "DGPS DGNSS PSRDIFF WAAS SBAS EGNOS OMNISTAR INS_SBAS INS_PSRDIFF PPP INS_PPP PPP_BASIC INS_PPP_BASIC",
    FLOAT: "RTK_FLOAT FLOAT FLOAT_RTK L1_FLOAT IONOFREE_FLOAT NARROW_FLOAT INS_RTKFLOAT",
    FIXED: "RTK_FIXED RTK_FIX FIXED_RTK L1_INT WIDE_INT NARROW_INT INS_RTKFIXED RTK_DIRECT_INS",
    # A position that was typed in or carried forward says nothing of where the satellites put the antenna now.
    PROPAGATED: "PROPAGATED INS DR DEAD_RECKONING ESTIMATED FIXEDPOS MANUAL DOPPLER_VELOCITY",
}
_TYPES = {word: fix_type for fix_type, words in _WORDS.items() for word in words.split()}

CODES: dict[FixCodes, Codes] = {
    FixCodes.GGA: {
        0: None,
        1: SINGLE,
        2: DGPS,
        3: SINGLE,
        4: FIXED,
        5: FLOAT,
        6: PROPAGATED,
        7: None,
        8: None,
        9: DGPS,
    },
    FixCodes.MAVLINK: {
        0: None,
        1: None,
        2: SINGLE,
        3: SINGLE,
        4: DGPS,
        5: FLOAT,
        6: FIXED,
        7: PROPAGATED,
        8: PROPAGATED,
    },
    FixCodes.UBLOX: {0: None, 1: PROPAGATED, 2: SINGLE, 3: SINGLE, 4: SINGLE, 5: None},
    FixCodes.RTKLIB: {0: None, 1: FIXED, 2: FLOAT, 3: DGPS, 4: DGPS, 5: SINGLE, 6: DGPS, 7: PROPAGATED},
    FixCodes.ROS: {-2: SINGLE, -1: None, 0: SINGLE, 1: DGPS, 2: DGPS},
    FixCodes.NOVATEL: {
        0: None,
        **dict.fromkeys((1, 8, 19), PROPAGATED),
        **dict.fromkeys((16, 53, 68, 73), SINGLE),
        **dict.fromkeys((17, 18, 52, 54, 69, 74), DGPS),
        **dict.fromkeys((32, 33, 34, 55), FLOAT),
        **dict.fromkeys((48, 49, 50, 51, 56), FIXED),
    },
}


@lru_cache(maxsize=256)
def fix_type_of(word: str) -> FixType | None:
    """None means no position. A word that is not known claims no more than SINGLE."""
    return _TYPES.get(_spelling(word), SINGLE)


def is_known(word: str) -> bool:
    return _spelling(word) in _TYPES


def _spelling(word: str) -> str:
    word = re.sub(r"[\s-]+", "_", word.strip().upper())
    return "NARROW_INT" if word.startswith("NARROW_INT") else word
