"""The brake test: at a standstill, drops the relay, reads it back, and lets it pick up again."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level

LOG_VERSION = 1
SERVICE, RESULT_TOPIC = "brake_test", "brake_test_result"
DROP_WITHIN_S = 0.5
HELD_S = 1.5  # long enough for a driver to hear the valve and the buzzer
PICK_UP_WITHIN_S = 1.0
VALID_S = 86_400.0


class Result(NamedTuple):
    time: float
    passed: bool
    message: str

    def __str__(self) -> str:
        return f"{'passed' if self.passed else 'FAILED'}: {self.message}"


class RelayProving:
    """`closed` is the relay as read back: from its spare contact if `has_contact`, else only from its pin."""

    def __init__(self, has_contact: bool, last: Result | None = None) -> None:
        self._what = "the relay's contact" if has_contact else "the relay's pin"
        self._caveat = "" if has_contact else "; the relay itself is not read back without output.feedback_pin"
        self.last = last
        self._began_s: float | None = None
        self._opened_after_s: float | None = None

    def start(self, steady_s: float, *, stands: bool, permitted: bool) -> str:
        """Returns why it cannot, or nothing."""
        if self._began_s is not None:
            return "a test is under way"
        if not stands:
            return "the train is not known to stand"
        if not permitted:
            return "the brake is applied, so the relay cannot be seen to drop: release it first"
        self._began_s, self._opened_after_s = steady_s, None
        return ""

    def holds_down(self, steady_s: float) -> bool:
        return self._began_s is not None and steady_s - self._began_s < HELD_S

    def update(self, steady_s: float, now: float, *, permitted: bool, closed: bool) -> Result | None:
        """Gives the result once, when the test ends."""
        if self._began_s is None:
            return None
        elapsed_s = steady_s - self._began_s
        if not closed and self._opened_after_s is None:
            self._opened_after_s = elapsed_s
        if not permitted:
            return self._end(now, False, "the brake was applied during the test: release it, and test again")
        if elapsed_s > DROP_WITHIN_S and (self._opened_after_s is None or (closed and elapsed_s < HELD_S)):
            cause = f"{self._what} did not open within {DROP_WITHIN_S:g} s and stay open, so RASBS cannot brake"
            return self._end(now, False, cause)
        if elapsed_s >= HELD_S and closed:
            took = f"{self._what} opened within {self._opened_after_s:.2f} s and closed again"
            return self._end(now, True, took + self._caveat)
        if elapsed_s > HELD_S + PICK_UP_WITHIN_S:
            return self._end(now, False, f"{self._what} does not close: check the relay and its wires")
        return None

    def diagnostic(self, now: float) -> Diagnostic:
        if self.last and not self.last.passed:
            return Diagnostic("brake test", Level.ERROR, str(self.last))
        if self.last and 0 <= now - self.last.time <= VALID_S:
            return Diagnostic("brake test", Level.OK, str(self.last), {"age_s": round(now - self.last.time)})
        return Diagnostic("brake test", Level.WARN, "is due: run `rasbs braketest` at a standstill")

    def _end(self, now: float, passed: bool, message: str) -> Result:
        self._began_s, self.last = None, Result(now, passed, message)
        return self.last


def log_result(path: Path, result: Result) -> None:
    """Appends one line of JSON, after any line that a power cut left unfinished."""
    utc = f"{datetime.fromtimestamp(result.time, UTC):%Y-%m-%dT%H:%M:%SZ}"
    path.parent.mkdir(parents=True, exist_ok=True)
    is_cut = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
    with path.open("a", encoding="utf-8") as file:
        file.write("\n" * is_cut + json.dumps({"version": LOG_VERSION, "utc": utc, **result._asdict()}) + "\n")
        file.flush()
        os.fsync(file.fileno())


def last_result(path: Path) -> Result | None:
    """None if the log is missing or its last line cannot be read. A test is then due."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        entry = json.loads(path.read_bytes().splitlines()[-1])
        if entry["version"] == LOG_VERSION:
            return Result(float(entry["time"]), entry["passed"] is True, str(entry["message"]))
    return None
