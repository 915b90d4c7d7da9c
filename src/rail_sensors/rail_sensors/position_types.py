"""Receivers' words for the kind of a solution."""

import re
from functools import lru_cache

from rail_sensors.samples import FixType

_WORDS: dict[FixType | None, str] = {
    None: "NONE NO_FIX NOFIX INVALID NO_SOLUTION",
    FixType.DGPS: "DGPS DGNSS PSRDIFF WAAS SBAS OMNISTAR INS_SBAS INS_PSRDIFF PPP INS_PPP PPP_BASIC INS_PPP_BASIC",
    FixType.RTK_FLOAT: "RTK_FLOAT FLOAT L1_FLOAT IONOFREE_FLOAT NARROW_FLOAT INS_RTKFLOAT",
    FixType.RTK_FIXED: "RTK_FIXED RTK_FIX L1_INT WIDE_INT NARROW_INT INS_RTKFIXED RTK_DIRECT_INS",
    # A position that was typed in or carried forward says nothing of where the satellites put the antenna now.
    FixType.PROPAGATED: "PROPAGATED INS DR DEAD_RECKONING ESTIMATED FIXEDPOS MANUAL DOPPLER_VELOCITY",
}
_TYPES = {word: fix_type for fix_type, words in _WORDS.items() for word in words.split()}


@lru_cache(maxsize=256)
def fix_type_of(word: str) -> FixType | None:
    """None means no position. A word that is not known claims no more than SINGLE."""
    word = re.sub(r"[\s-]+", "_", word.strip().upper())
    return FixType.RTK_FIXED if word.startswith("NARROW_INT") else _TYPES.get(word, FixType.SINGLE)
