"""Damages a recording at random, and judges what the reader makes of it."""

import random
import re
from itertools import pairwise
from pathlib import Path

from rail_common.errors import InputError
from rail_sensors.reading import is_finite
from rail_sensors.recording import open_recording
from rail_sensors.samples import GnssFix

_TOKEN = re.compile(rb"[-\w.:/]+")
_ODD_VALUES = (
    *(b"", b"0", b"-1", b"60", b"99", b"1e308", b"-1e308", b"1e-320", b"nan", b"inf", b"NaN", b"Infinity", b"9" * 400),
    *(
        b"null",
        b"true",
        b"[]",
        b"{}",
        b'"',
        b"<",
        b"&x;",
        b"\0",
        b"\xff\xfe",
        b"\x1b[2J",
        b"\xc2\xb2",
        b"x",
        b"1,2",
        b"\n",
    ),
)


def damaged(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, tokens = chance.randrange(len(data) + 1), list(_TOKEN.finditer(data))
        start, end = chance.choice(tokens).span() if tokens else (at, at)
        other, length = chance.randrange(len(data) + 1), chance.randrange(1, 200)
        data = chance.choice(
            (
                data[:start] + chance.choice(_ODD_VALUES) + data[end:],
                data[:start] + chance.choice(_ODD_VALUES) + data[end:],
                data.replace(data[start:end] or b"1", chance.choice(_ODD_VALUES)),
                data[:at] + chance.randbytes(1) + data[at + 1 :],
                data[:at] + data[at + length :],
                data[:at] + data[other : other + length] + data[at:],
                data[:at],
            )
        )
    return data


def outcome(path: Path) -> str:
    """Gives "read" or "refused". Anything but sound samples, or one printable message that names the file, raises."""
    try:
        recording = open_recording(path)
        samples = list(recording.samples())
        said = [each.message for each in (*recording.warnings, *recording.notes)]
    except InputError as error:
        if not (str(error).startswith(str(path)) and str(error).isprintable()):
            raise
        return "refused"
    assert all(map(str.isprintable, said)), said
    assert all(map(is_finite, samples))
    assert all(earlier.time <= later.time for earlier, later in pairwise(samples))
    assert all(abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180 for fix in samples if isinstance(fix, GnssFix))
    return "read"
