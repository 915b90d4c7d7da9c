"""Reads the plain numbers at the top of a table in blocks, which is several times quicker than row by row."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rail_common.times import LATEST_S
from rail_sensors.tables.clock import Clock
from rail_sensors.tables.log_table import LogTable

BLOCK_CHARACTERS = 7000

_ROUNDED_TIME = re.compile(r"e\+?(?:0?9|1\d)")  # as a spreadsheet leaves it


def plain_blocks(table: LogTable, clock: Clock, positions: Sequence[int]) -> Iterator[NDArray[np.float64]]:
    """The time and those columns, up to the first block that is not whole rows of finite numbers.

    Unless `table.is_at_end`, `table.records(after_line=table.line)` gives the rest, and says what is wrong with it.
    """
    if clock.plain is None or table.layout.decimal == ",":
        return
    time_position, per_second = clock.plain
    separator, width = table.layout.separator, table.layout.width
    plain = f"0123456789.-+eE\n{separator}".encode()
    table.line = table.layout.header_line
    with table.reading.open() as file:
        for _ in range(table.layout.header_line):
            file.readline()
        while text := file.read(BLOCK_CHARACTERS) + file.readline(BLOCK_CHARACTERS):
            lines = text.splitlines()
            is_plain = text[-1] == "\n" and not text.encode(errors="replace").translate(None, plain) and "" not in lines
            if not is_plain or ("e" in (lowered := text.lower()) and _ROUNDED_TIME.search(lowered)):
                return
            try:
                block = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
            except ValueError:
                return
            if block.shape[1] != width or not np.abs(block).max() < 1e20:
                return
            block = block[:, [time_position, *positions]]
            block[:, 0] /= per_second
            if block[:, 0].max() >= LATEST_S:
                return
            table.line += len(lines)
            yield block
    table.is_at_end = True
