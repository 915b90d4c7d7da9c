"""Opens users' text files, however they were saved."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from rail_common.errors import InputError

MAX_LINE_CHARACTERS = 1 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path) -> TextIO:
    """Opens a file for reading, in its own encoding and with any line ends."""
    try:
        return path.open(encoding=_encoding(path), errors="replace")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error


def read_text(path: Path) -> str:
    with open_text(path) as file:
        return file.read()


def read_lines(file: TextIO, path: Path) -> Iterator[str]:
    """The lines of an open file, in bounded memory."""
    number = 0
    while line := file.readline(MAX_LINE_CHARACTERS):
        number += 1
        if len(line) == MAX_LINE_CHARACTERS:
            raise InputError(f"has a line of over {MAX_LINE_CHARACTERS:,} characters", path, number)
        yield line


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        block = file.read(1 << 20)
        for mark, encoding in _BYTE_ORDER_MARKS:
            if block.startswith(mark):
                return encoding
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(1 << 20)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8"
