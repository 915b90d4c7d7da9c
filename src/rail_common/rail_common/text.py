"""Opens users' text files, however they were saved."""

import codecs
import stat
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from rail_common.code_pages import WESTERN, guess_code_page
from rail_common.errors import InputError

MAX_LINE_CHARACTERS = 1 << 20
MAX_TEXT_BYTES = 16 << 20

_BLOCK = 1 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or a zip archive, not text: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "is a workbook, not text: save it as CSV",
    b"\x1f\x8b\x08": "is compressed with gzip: unpack it first",
}
_already_warned: dict[Any, Any] = {}


class EncodingGuessWarning(UserWarning):
    """A file does not say how it is encoded, so names in it may be misread."""


def open_text(path: Path, *, has_names: bool = False) -> TextIO:
    """Opens a file for reading, in its own encoding and with any line ends.

    The code page of a file that is not Unicode is guessed, with a warning, only if it `has_names`. Numbers read the
    same in all of them, and a log's stray bytes are noise.
    """
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # a file is read more than once, and a device never ends
            raise InputError(
                "is a folder, not a file" if stat.S_ISDIR(mode) else "is a device or a pipe, not a file", path
            )
        with path.open("rb") as file:
            encoding = _unicode_encoding(file, path, may_be_cut=not has_names)
            if encoding is None:
                encoding = _guessed_encoding(file, path) if has_names else WESTERN
        return path.open(encoding=encoding, errors="replace")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES, *, has_names: bool = True) -> str:
    if path.is_file() and path.stat().st_size > max_bytes:
        raise InputError(f"is larger than {max_bytes >> 20} MB, the limit for this kind of file", path)
    with open_text(path, has_names=has_names) as file:
        return file.read().lstrip("\ufeff").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z


def read_lines(file: TextIO, path: Path) -> Iterator[str]:
    """The lines of an open file, in bounded memory."""
    number = 0
    while line := file.readline(MAX_LINE_CHARACTERS):
        number += 1
        if line[-1] != "\n":
            line = line.rstrip("\0\x1a")  # a power cut leaves zeros at the end of a log
            if len(line) == MAX_LINE_CHARACTERS:
                raise InputError(f"has a line of over {MAX_LINE_CHARACTERS:,} characters", path, number)
        if line:
            yield line


def _unicode_encoding(file: BinaryIO, path: Path, may_be_cut: bool) -> str | None:
    block = file.read(_BLOCK)
    for mark, cause in _NOT_TEXT.items():
        if block.startswith(mark):
            raise InputError(cause, path)
    for mark, encoding in _BYTE_ORDER_MARKS:
        if block.startswith(mark):
            return encoding
    even, odd = block[0:400:2], block[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and 0 not in low:
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block:
            decoder.decode(block)
            block = file.read(_BLOCK)
        decoder.decode(b"", final=not may_be_cut)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guessed_encoding(file: BinaryIO, path: Path) -> str:
    file.seek(0)
    if (guess := guess_code_page(file)) is None:
        return WESTERN
    message = f"is not valid UTF-8, so it is read as {guess.encoding}. If {guess.word!r} is wrong, save it as UTF-8"
    warnings.warn_explicit(message, EncodingGuessWarning, str(path), guess.line, registry=_already_warned)
    return guess.encoding
