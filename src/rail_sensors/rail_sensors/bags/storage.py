"""The messages in a bag's files, whatever their format. All that is whole is read, and all that is not is named."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_sensors.bags.parts import MAX_RECORD_BYTES, Entry, IndexedPart, Part, absolute, has_journal, open_part
from rail_sensors.formats.signatures import is_bag_part
from rail_sensors.reading import listed

__all__ = ["MAX_RECORD_BYTES", "Bag", "Entry", "Topic"]


class Topic(NamedTuple):
    type: str
    messages: int


class Bag:
    """One file, or a folder with the parts of one recording."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self.cut_parts: list[str] = []
        self.findings: list[Diagnostic] = []  # the parts that were taken, and those that were not whole
        self._parts: dict[Path, Part] = {}
        files, is_in_order = self._files() if path.is_dir() else ([path], False)
        if is_in_order:
            with suppress(Exception):  # it is then read file by file, which names the fault
                self._parts[path] = IndexedPart(path)
        taken = [file.name for file in files] if self._parts else self._open(files)
        if path.is_dir() or taken != [path.name]:
            self.findings.insert(0, Diagnostic(path.resolve().name, Level.OK, f"took parts {listed(taken)}"))
        for part in self._parts.values():
            for name, kind, count in part.listing:
                earlier = self.topics.get(absolute(name), Topic(kind, 0))
                if count:
                    self.topics[absolute(name)] = Topic(kind, earlier.messages + count)

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        for file, part in self._parts.items():
            if any(count and absolute(name) in topics for name, _, count in part.listing):
                with _explained(file):
                    yield from part.entries(topics)

    def _files(self) -> tuple[list[Path], bool]:
        """The parts, and whether they are plain MCAP files just as the metadata lists them."""
        found = sorted((file for file in self.path.iterdir() if is_bag_part(file.name)), key=_natural_order)
        parts: dict[str, Path] = {}
        for file in found:  # a recorder that is killed while it compresses leaves both, and the plain one is whole
            parts.setdefault(_unpacked_name(file.name), file)
        names, is_compressed = _metadata(self.path)
        # A recorder that lost power leaves its metadata out, empty or out of date.
        stems = {_stem(name) for name in names if name in parts}
        for name in [name for name in parts if stems and name not in names and _stem(name) not in stems]:
            self._warn(parts.pop(name).name, "is not read, as metadata.yaml does not list it: name it by itself")
        for name in names if stems else ():
            if name not in parts:
                self._warn(name, "is listed in metadata.yaml, but is missing")
        if not parts:
            raise InputError("cannot be read as a bag: it has no .mcap or .db3 file", self.path)
        files = list(parts.values())
        is_plain = not is_compressed and all(file.suffix == ".mcap" for file in files)
        return files, is_plain and sorted(names) == sorted(parts)

    def _open(self, files: list[Path]) -> list[str]:
        failures = []
        for file in files:
            try:
                with _explained(file):
                    self._parts[file] = open_part(file, self._scratch)
            except InputError as error:
                failures.append(error)
                self._warn(file.name, f"is left out, as it {error.cause}")
        if not self._parts:
            raise failures[0]
        self.cut_parts = [file.name for file, part in self._parts.items() if part.is_cut]
        for name in self.cut_parts:
            self._warn(name, "was cut off, and is read as far as it goes")
        return [f"{file.name} with its journal" if has_journal(file) else file.name for file in self._parts]

    def _warn(self, name: str, message: str) -> None:
        self.findings.append(Diagnostic(listed([name]), Level.WARN, message))

    def _scratch(self) -> Path:
        folder = tempfile.mkdtemp(prefix="rasbs-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)


def _metadata(folder: Path) -> tuple[list[str], bool]:
    """The parts that it lists, and whether they or their messages are compressed."""
    path = folder / "metadata.yaml"
    with suppress(InputError, KeyError, TypeError, AttributeError, OSError):
        about = read_yaml(path)["rosbag2_bagfile_information"]
        names = [_unpacked_name(Path(name).name) for name in about["relative_file_paths"]]
        return names, str(about.get("compression_mode") or "none").lower() != "none"
    return [], False


def _unpacked_name(name: str) -> str:
    return re.sub(r"\.zstd?$", "", name)


def _stem(name: str) -> str:
    return re.sub(r"_\d+\.\w+$", "", name)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each storage and decompressor has errors of its own
        cause = " ".join(str(error).split()).rstrip(".")[:200] or type(error).__name__
        raise InputError(f"cannot be read as a bag: {cause}", path) from error


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]
