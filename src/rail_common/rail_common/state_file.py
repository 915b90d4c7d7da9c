"""A small JSON file of what a node must still know after it is killed or the power is cut."""

import json
import os
import shutil
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from rail_common.errors import InputError

Document = dict[str, Any]

RETRY_S = 1.0


class DamagedError(InputError):
    """The file is there, but is not what was written."""


class StateFile:
    """At every instant the disk holds one whole document: the last one written, or the one before it.

    In the `background`, a thread does the writing, so that a slow disk never holds up the caller.
    """

    def __init__(self, path: Path, version: int, background: bool = False) -> None:
        self.path, self._version = path, version
        self.fault = ""  # why the latest document is not on the disk
        self._wanted: Document | None = None
        self._written: Document | None = None
        self._wake, self._closing = threading.Event(), False
        self._writer = threading.Thread(target=self._keep_writing, daemon=True) if background else None
        if self._writer:
            self._writer.start()

    @property
    def written(self) -> Document | None:
        """The document that would be read after a power cut now."""
        return self._written

    def read(self) -> Document | None:
        """None if nothing was ever written. Raises DamagedError, or InputError for a newer release's file."""
        if not os.path.exists(self.path):  # noqa: PTH110 - pathlib's raises for a folder that may not be entered
            return None
        try:
            document: Document = json.loads(self.path.read_bytes())
            version = document.pop("version")
        except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise self.damaged(error) from error
        if version != self._version:
            raise InputError(f"has version {version!r}, but this RASBS reads version {self._version}", self.path)
        self._wanted = self._written = document
        return self._written

    def damaged(self, cause: Exception) -> DamagedError:
        """Keeps a copy for whoever looks into it, since the next write replaces the file."""
        self._wanted = self._written = None
        with suppress(OSError):
            shutil.copyfile(self.path, self.path.with_suffix(".damaged"))
        return DamagedError(f"is damaged ({cause})", self.path)

    def write(self, document: Document) -> None:
        """A failure shows in `fault`. The background tries again by itself, and otherwise the next call does."""
        self._wanted = document
        if self._writer:
            self._wake.set()
        else:
            self._write_wanted()

    def close(self) -> None:
        if self._writer:
            self._closing = True
            self._wake.set()
            self._writer.join()
            self._writer = None
        self._write_wanted()

    def _keep_writing(self) -> None:
        while not self._closing:
            self._wake.wait(RETRY_S if self.fault else None)
            self._wake.clear()
            self._write_wanted()

    def _write_wanted(self) -> None:
        if (document := self._wanted) is None or document == self._written:
            self.fault = ""
            return
        # One fixed scratch name, so that years of power cuts leave no litter.
        scratch = self.path.with_suffix(".unfinished")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with scratch.open("w", encoding="ascii") as file:
                json.dump({"version": self._version, **document}, file, indent=1)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(self.path)
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            self.fault = f"{self.path} cannot be written: {error.strerror}"
        else:
            self._written, self.fault = document, ""
