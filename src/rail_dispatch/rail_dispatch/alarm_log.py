"""The alarm log: one JSON object a line, only ever added to, and on the disk before the page shows it."""

import fcntl
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rail_common.errors import InputError
from rail_dispatch.alarms import Alarm, Change, Entry
from rail_map.network import Place
from rasbs_vehicle.stops import StopOrder

VERSION = 1
MARK = "rasbs_alarm_log"
UNREADABLE = (ValueError, KeyError, TypeError, AttributeError)


class AlarmLog:
    def __init__(self, path: Path) -> None:
        """Reads what is there, and keeps other dispatchers from the file until `close`."""
        self.path = path
        self.history: list[Entry] = []
        self.unreadable: list[int] = []  # line numbers, as of a line that a power cut has torn
        self.failure = ""  # why the last write failed
        self._unwritten = b""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"cannot be opened: {error.strerror or error}", path) from error
        try:
            self._take_over()
        except InputError:
            self.close()
            raise

    def write(self, entries: Sequence[Entry]) -> None:
        """A full disk must not stop the dispatcher. What cannot be written is kept for the next call."""
        self._unwritten += b"".join(json.dumps(_to_json(entry)).encode() + b"\n" for entry in entries)
        if not (self._unwritten or self.failure):
            return
        try:
            while self._unwritten:
                self._unwritten = self._unwritten[os.write(self._file.fileno(), self._unwritten) :]
            os.fsync(self._file.fileno())
            self.failure = ""
        except OSError as error:
            self.failure = error.strerror or str(error)

    def close(self) -> None:
        self._file.close()

    def _take_over(self) -> None:
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise InputError("is in use by another dispatcher; give each a log of its own", self.path) from None
        self._file.seek(0)
        content = self._file.read().removeprefix(b"\xef\xbb\xbf")
        lines = [(number, line) for number, line in enumerate(content.splitlines(), 1) if line.strip()]
        if lines:
            self._check_version(*lines[0])
        for number, line in lines[1:]:
            try:
                self.history.append(_from_json(json.loads(line)))
            except UNREADABLE:
                self.unreadable.append(number)
        self._unwritten = b"" if not content or content.endswith(b"\n") else b"\n"
        self._unwritten += b"" if lines else json.dumps({MARK: VERSION}).encode() + b"\n"
        self.write([])

    def _check_version(self, number: int, line: bytes) -> None:
        try:
            version = json.loads(line)[MARK]
        except UNREADABLE:
            raise InputError("is not an alarm log; name a new file", self.path, number) from None
        if version != VERSION:
            raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", self.path, number)


def _to_json(entry: Entry) -> dict[str, Any]:
    orders = {train: [[order.name, order.place] for order in given] for train, given in entry.alarm.orders.items()}
    return {"time": entry.time, "change": entry.change} | vars(entry.alarm) | {"orders": orders}


def _from_json(line: dict[str, Any]) -> Entry:
    alarm = Alarm(
        int(line["id"]),
        str(line["kind"]),
        tuple(map(str, line["trains"])),
        float(line["raised"]),
        bool(line["active"]),
        bool(line["acknowledged"]),
        {
            train: tuple(StopOrder(str(name), _place(place)) for name, place in given)
            for train, given in line["orders"].items()
        },
        None if line["distance_m"] is None else float(line["distance_m"]),
        None if line["time_left_s"] is None else float(line["time_left_s"]),
        _place(line["meeting"]),
        str(line.get("operator", "")),
    )
    return Entry(float(line["time"]), Change(line["change"]), alarm)


def _place(fields: list[Any] | None) -> Place | None:
    if fields is None:
        return None
    element, offset_m, forward = fields
    return Place(str(element), float(offset_m), bool(forward))
