"""Records a live run in bounded disk space, and keeps what surrounds each brake event for longer.

The run is a series of short MCAP files, of which the oldest are deleted. An event is a folder of hard links to the
files that cover it, so it is on the disk from the moment that it happens, and outlives them.
"""

import errno
import os
import re
import shutil
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.settings import setting
from rail_sensors.bags.part_file import PartFile
from rail_sensors.bags.part_index import PartIndex
from rail_sensors.bags.retention import MEGABYTE, last_number, numbered, over_budget, size_of
from rail_sensors.manifest import NAME, Manifest, write_manifest

MAX_EVENT_S = 600.0
PARTS_PER_BUDGET = 10

_MANIFEST = Manifest(calibrated=("gnss", "imu", "odometer"))  # the drivers have done that
_PART = re.compile(r"part_(\d+)\.mcap")
_EVENT = re.compile(r"(\d+)_\d{8}T\d{6}Z_.*")


@dataclass(frozen=True)
class BlackBoxSettings:
    before_s: float = setting(120.0, "Kept before a brake event, at least", "s", 0, 3600)
    after_s: float = setting(60.0, "Kept after a brake event, at least", "s", 0, 3600)
    max_run_mb: float = setting(1000.0, "Space for the latest of the run", "MB", 0.01, 1e7)
    max_events_mb: float = setting(1000.0, "Space for brake events", "MB", 0.01, 1e7)
    part_s: float = setting(30.0, "Length of each file", "s", 1, 3600)
    sync_s: float = setting(0.5, "How often all is forced to the disk; a power cut loses this much", "s", 0.05, 10)


@dataclass
class _Event:
    folder: Path
    began: float
    until: float


class BlackBox:
    """A disk that fails or fills is reported by `diagnostic`, and tried again at each `tick`."""

    def __init__(self, folder: Path, settings: BlackBoxSettings) -> None:
        self._settings = settings
        self._run, self._events = folder / "run", folder / "events"
        try:
            self._events.mkdir(parents=True, exist_ok=True)
            write_manifest(self._run, _MANIFEST)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", folder) from error
        self._number = last_number(_PART, self._run, default=-1)
        self._part: PartFile | None = None
        self._recent: deque[tuple[float, Path]] = deque()  # finished parts, and when each ended
        self._event: _Event | None = None
        self._fault = ""
        self._index = PartIndex()

    def write(self, topic: str, kind: str, definition: str, data: bytes, now: float) -> None:
        """One serialised message, with its type's name and .msg text."""
        try:
            if self._part is None and not self._fault:
                self._begin_part(now)
            if self._part is not None:
                self._part.write(topic, kind, definition, data, now)
        except OSError as error:
            self._fail(error, now)

    def keep(self, label: str, now: float) -> None:
        """Keeps what surrounds this moment. Events that follow closely share a folder."""
        try:
            self._mend_folders()
            if self._event is None or not 0 <= now - self._event.began < MAX_EVENT_S:
                self._end_event(now)
                self._event = _Event(self._new_event_folder(label, now), now, now)
                for ended, path in self._recent:
                    if ended >= now - self._settings.before_s and path.exists():
                        self._add_to_event(path)
                self._write_indexes()
            self._event.until = now + self._settings.after_s
            if self._part is not None:
                self._part.sync()
                self._add_to_event(self._part.path)
        except OSError as error:
            self._fail(error, now)

    def tick(self, now: float) -> None:
        """Call it every `sync_s`."""
        try:
            self._mend_folders()
            if self._fault:
                self._prune()
                self._begin_part(now)
            if self._part is not None:
                size, self._fault = self._part.sync(), ""
                budget = min(self._settings.max_run_mb, self._settings.max_events_mb) * MEGABYTE
                if size > budget / PARTS_PER_BUDGET or not 0 <= now - self._part.started < self._settings.part_s:
                    self._end_part(now)
            if self._event is not None and not self._event.began <= now <= self._event.until:
                self._end_event(now)
        except OSError as error:
            self._fail(error, now)

    def close(self, now: float) -> None:
        try:
            self._end_part(now)
        except OSError as error:
            self._fail(error, now)

    def diagnostic(self) -> Diagnostic:
        if self._fault:
            return Diagnostic("disk", Level.ERROR, f"nothing is being recorded in {self._run.parent}: {self._fault}")
        return Diagnostic("disk", Level.OK, "ok", {"part": self._number})

    def _mend_folders(self) -> None:
        """Whoever looks into an event may move its folder away while it is still being written."""
        if self._event is not None and not self._event.folder.is_dir():
            self._event = None
        self._events.mkdir(exist_ok=True)
        if not (self._run / NAME).exists():
            with suppress(InputError):  # the next write reports what is wrong with the disk
                write_manifest(self._run, _MANIFEST)

    def _begin_part(self, now: float) -> None:
        self._number += 1
        self._part = PartFile(self._run / f"part_{self._number:06}.mcap", now)
        _sync_folder(self._run)
        self._add_to_event(self._part.path)

    def _end_part(self, now: float) -> None:
        if self._part is None:
            return
        self._part.close()
        path, self._part = self._part.path, None
        self._add_to_event(path)
        self._recent.append((now, path))
        while not 0 <= now - self._recent[0][0] <= self._settings.before_s:
            self._recent.popleft()
        self._prune()
        self._write_indexes()

    def _write_indexes(self) -> None:
        for folder in (self._run, *([self._event.folder] if self._event else [])):
            open_name = self._part and self._part.path.name
            with suppress(InputError):  # the parts matter more, and the next write reports what is wrong with the disk
                self._index.write(folder, [part for part in numbered(_PART, folder) if part.name != open_name])

    def _end_event(self, now: float) -> None:
        if self._event is not None:
            self._end_part(now)
            self._event = None

    def _new_event_folder(self, label: str, now: float) -> Path:
        """Numbers give the order, as a host without a clock battery may start in 1970."""
        number = 1 + last_number(_EVENT, self._events, default=0)
        words = "-".join(re.findall(r"[A-Za-z0-9]+", label))[:60]
        folder = self._events / f"{number:04}_{datetime.fromtimestamp(now, UTC):%Y%m%dT%H%M%SZ}_{words}"
        folder.mkdir()
        with suppress(InputError):  # on a full disk the links still work, and matter more
            write_manifest(folder, _MANIFEST)
        _sync_folder(self._events)
        return folder

    def _add_to_event(self, part: Path) -> None:
        if self._event is None:
            return
        kept = self._event.folder / part.name
        if not (kept.exists() and kept.samefile(part)):
            try:
                kept.hardlink_to(part)
            except OSError:  # FAT has no links; the copy is renewed when the part ends
                shutil.copyfile(part, kept)
            _sync_folder(kept.parent)

    def _prune(self) -> None:
        for part in over_budget(numbered(_PART, self._run), self._settings.max_run_mb):
            part.unlink()
        events = numbered(_EVENT, self._events)
        for folder in over_budget(events, self._settings.max_events_mb):
            shutil.rmtree(folder)
        if self._event is not None and size_of(self._event.folder) > self._settings.max_events_mb * MEGABYTE:
            self._event = None

    def _fail(self, error: OSError, now: float) -> None:
        self._fault = error.strerror or str(error)
        part, self._part = self._part, None
        with suppress(OSError):
            if part is not None:
                with suppress(OSError):
                    part.close()
                if part.path.stat().st_size:
                    self._recent.append((now, part.path))
                else:
                    part.path.unlink()
            parts = numbered(_PART, self._run)
            if error.errno == errno.ENOSPC and len(parts) > 1:  # the newest of the run matters more than its oldest
                parts[0].unlink()


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
