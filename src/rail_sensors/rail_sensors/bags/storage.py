"""The messages in a bag's files, whatever their format. An MCAP file that was cut off is read as far as it goes."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mcap.reader import NonSeekingReader, SeekingReader
from mcap.summary import Summary
from rosbags.highlevel import AnyReader

from rail_common.errors import InputError
from rail_sensors.bags import types
from rail_sensors.messages import Message

MAX_RECORD_BYTES = 256 << 20
_MCAP_MAGIC = b"\x89MCAP0\r\n"


class Topic(NamedTuple):
    type: str
    messages: int


class Entry(NamedTuple):
    topic: str
    recorded_ns: int
    message: Message


class Bag:
    """One file, or a folder with the parts of one recording."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self.cut_parts: list[str] = []
        files = sorted((*path.glob("*.mcap"), *path.glob("*.db3")), key=_natural_order)
        try:
            self._open([path])
        except InputError:
            if not files:
                raise
            self._open(files)  # a recorder that lost power leaves its metadata.yaml out, empty or out of date

    def _open(self, parts: list[Path]) -> None:
        self._parts = parts
        for part in parts:
            for name, kind, count in self._listing(part):
                earlier = self.topics.get(_absolute(name), Topic(kind, 0))
                if count:
                    self.topics[_absolute(name)] = Topic(kind, earlier.messages + count)

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        for part in self._parts:
            with _explained(part):
                yield from (_mcap_entries if part.suffix.lower() == ".mcap" else _indexed_entries)(part, topics)

    def _listing(self, part: Path) -> list[tuple[str, str, int]]:
        with _explained(part):
            if part.suffix.lower() != ".mcap":
                with AnyReader([part], default_typestore=types.typestore()) as bag:
                    return [(link.topic, link.msgtype, link.msgcount) for link in bag.connections]
            with part.open("rb") as file:
                if file.read(len(_MCAP_MAGIC)).rstrip(b"\0") not in _MCAP_MAGIC:
                    raise ValueError("it is not an MCAP file")
                if (summary := _summary(file)) and summary.statistics:
                    counts, schemas = summary.statistics.channel_message_counts, summary.schemas
                    channels = [each for each in summary.channels.values() if each.schema_id in schemas]
                    return [(each.topic, schemas[each.schema_id].name, counts.get(each.id, 0)) for each in channels]
                return _count(_scan(file, lambda: self.cut_parts.append(part.name)))


_Raw = tuple[str, str, bytes, int, bytes]  # topic, type, its .msg text, time of recording, CDR


def _count(records: Iterator[_Raw]) -> list[tuple[str, str, int]]:
    return [(topic, kind, count) for (topic, kind), count in Counter(raw[:2] for raw in records).items()]


def _indexed_entries(part: Path, topics: Collection[str]) -> Iterator[Entry]:
    with AnyReader([part], default_typestore=types.typestore()) as bag:
        names = {link.topic: _absolute(link.topic) for link in bag.connections}
        if links := [link for link in bag.connections if names[link.topic] in topics]:
            for link, recorded_ns, data in bag.messages(links):
                yield Entry(names[link.topic], recorded_ns, bag.deserialize(data, link.msgtype))


def _mcap_entries(part: Path, topics: Collection[str]) -> Iterator[Entry]:
    with part.open("rb") as file:
        for topic, kind, definition, recorded_ns, data in _scan(file, lambda: None):
            if (name := _absolute(topic)) in topics:
                yield Entry(name, recorded_ns, types.typestore_for(kind, definition).deserialize_cdr(data, kind))


def _scan(file: BinaryIO, on_cut: Callable[[], None]) -> Iterator[_Raw]:
    """In the order of writing. Damage in a file that was closed properly is an error, not an early end."""
    was_closed = _summary(file) is not None
    file.seek(0)
    reader = NonSeekingReader(file, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES)
    try:
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            if schema is not None:
                definition = schema.data if schema.encoding == "ros2msg" else b""
                yield channel.topic, schema.name, definition, message.log_time, message.data
    except Exception:  # whatever the remains of the last write make the reader raise
        if was_closed:
            raise
        on_cut()


def _summary(file: BinaryIO) -> Summary | None:
    try:
        file.seek(0)
        return SeekingReader(file, record_size_limit=MAX_RECORD_BYTES).get_summary()
    except Exception:  # it has no footer
        return None


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each storage and decompressor has errors of its own
        cause = " ".join(str(error).split()).rstrip(".")[:200] or type(error).__name__
        advice = "; if its recording was cut off, `rosbag reindex` may mend it" if path.suffix == ".bag" else ""
        raise InputError(f"cannot be read as a bag: {cause}{advice}", path) from error


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


def _absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"
