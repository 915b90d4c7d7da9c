"""Keeps a device open: reports when it goes away or falls silent, and opens it again."""

import errno
import os
from collections.abc import Callable

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.drivers.ports import Port

SILENT_AFTER_S = 3.0
REOPEN_AFTER_S = 10.0  # a TCP peer that lost power, or a hung USB adapter, gives no error

_REMEDIES: dict[int | None, str] = {
    errno.ENOENT: "is it plugged in?",
    errno.EACCES: "add this user to the dialout group",
    errno.EAGAIN: "another program has it open",
    errno.EBUSY: "another program has it open",
}


class Link:
    def __init__(self, source: str, open_port: Callable[[], Port]) -> None:
        self._source, self._open_port = source, open_port
        self._port: Port | None = None
        self._fault = "is not open yet"
        self._openings = 0
        self._heard: float | None = None
        self._opened = 0.0

    @property
    def is_open(self) -> bool:
        return self._port is not None

    def open(self, now: float) -> bool:
        """One attempt."""
        try:
            self._port = self._open_port()
        except OSError as error:
            remedy = f"; {_REMEDIES[error.errno]}" if error.errno in _REMEDIES else ""
            self._fault = f"cannot be opened: {_cause(error)}{remedy}"
            return False
        self._openings += 1
        self._opened, self._heard = now, now if self._heard is None else self._heard
        return True

    def read(self, now: float) -> bytes:
        """What has arrived. After a failure the link is closed, until `open` succeeds."""
        if self._port is None:
            return b""
        try:
            data = self._port.read()
        except OSError as error:
            self.close(f"was lost: {_cause(error)}")
            return b""
        if data:
            self._heard = self._opened = now
        elif abs(now - self._opened) > REOPEN_AFTER_S:
            self.close("is silent, so it is opened again")
        return data

    def close(self, why: str = "is closed") -> None:
        self._fault = why
        port, self._port = self._port, None
        if port is not None:
            port.close()

    def diagnostic(self, now: float) -> Diagnostic:
        values: dict[str, float | str] = {"source": self._source, "openings": self._openings}
        if self._port is None or self._heard is None:
            return Diagnostic("device", Level.ERROR, f"{self._source} {self._fault}", values)
        if abs(now - self._heard) > SILENT_AFTER_S:
            message = f"{self._source} is open but silent: check its power, its wiring and that its output is on"
            return Diagnostic("device", Level.ERROR, message, values)
        return Diagnostic("device", Level.OK, "ok", values)


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error.strerror or error)
