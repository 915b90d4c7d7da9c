"""One file of a bag, as a recorder left it. What must be unpacked or mended is copied first, never changed in place."""

import shutil
import sqlite3
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import zstandard
from mcap.reader import NonSeekingReader, SeekingReader
from mcap.summary import Summary
from rosbags.highlevel import AnyReader

from rail_sensors.bags import ros1, types
from rail_sensors.formats.signatures import MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC
from rail_sensors.messages import Message

MAX_RECORD_BYTES = 256 << 20
MAX_RATIO, ANY_RATIO_BYTES = 500, 64 << 20  # of a compressed part; sensor data shrinks by about ten
_BLOCK = 1 << 20

Listing = list[tuple[str, str, int]]  # topic, type and count


class Entry(NamedTuple):
    topic: str
    recorded_ns: int
    message: Message


class Part:
    """Making one reads its listing, and raises if it cannot."""

    listing: Listing
    is_cut = False

    def __init__(self, path: Path) -> None:
        self.path = path

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        raise NotImplementedError


def open_part(path: Path, scratch: Callable[[], Path]) -> Part:
    """By its content. `scratch` gives a new empty folder."""
    if _head(path).startswith(ZSTD_MAGIC):
        path = _decompressed(path, scratch() / path.stem)
    head = _head(path)
    if head.startswith(SQLITE_MAGIC) or (not head and has_journal(path)):
        return SqlitePart(path, scratch)
    if head.startswith(ROS1_MAGIC):
        with suppress(Exception):  # it has no index, or a damaged one
            return IndexedPart(path)
        return CutRos1Part(path)
    is_barely_begun = path.suffix.lower() == ".mcap" and head[: len(MCAP_MAGIC)].rstrip(b"\0") in MCAP_MAGIC
    if head.startswith(MCAP_MAGIC) or is_barely_begun:
        return McapPart(path)
    raise ValueError("it is neither MCAP, SQLite nor a ROS 1 bag" if head.strip(b"\0") else "it is empty")


class IndexedPart(Part):
    """A ROS 1 bag or a whole ROS 2 folder that was closed properly, whose index lets other topics be skipped."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with AnyReader([path], default_typestore=types.typestore()) as bag:
            self.listing = [(link.topic, link.msgtype, link.msgcount) for link in bag.connections]

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        with AnyReader([self.path], default_typestore=types.typestore()) as bag:
            names = {link.topic: absolute(link.topic) for link in bag.connections}
            if links := [link for link in bag.connections if names[link.topic] in topics]:
                for link, recorded_ns, data in bag.messages(links):
                    yield Entry(names[link.topic], recorded_ns, bag.deserialize(data, link.msgtype))


class CutRos1Part(Part):
    is_cut = True

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        counts = Counter((link.topic, link.kind) for link, _, _ in ros1.scan(path, MAX_RECORD_BYTES))
        self.listing = [(topic, kind, count) for (topic, kind), count in counts.items()]

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        for link, recorded_ns, data in ros1.scan(self.path, MAX_RECORD_BYTES):
            if (name := absolute(link.topic)) in topics:
                yield Entry(name, recorded_ns, ros1.deserialize(link, data))


class McapPart(Part):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            summary = _summary(file)
        self._was_closed = summary is not None
        if summary and summary.statistics:
            counts, schemas = summary.statistics.channel_message_counts, summary.schemas
            channels = [each for each in summary.channels.values() if each.schema_id in schemas]
            self.listing = [(each.topic, schemas[each.schema_id].name, counts.get(each.id, 0)) for each in channels]
        else:
            self.listing = [(*key, count) for key, count in Counter(raw[:2] for raw in self._scan()).items()]

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        for topic, kind, definition, recorded_ns, data in self._scan():
            if (name := absolute(topic)) in topics:
                yield Entry(name, recorded_ns, _deserialize(data, kind, definition))

    def _scan(self) -> Iterator[tuple[str, str, bytes, int, bytes]]:
        """In the order of writing. Damage in a file that was closed properly is an error, not an early end."""
        with self.path.open("rb") as file:
            reader = NonSeekingReader(file, validate_crcs=True, record_size_limit=MAX_RECORD_BYTES)
            try:
                for schema, channel, message in reader.iter_messages(log_time_order=False):
                    if schema is not None:
                        definition = schema.data if schema.encoding == "ros2msg" else b""
                        yield channel.topic, schema.name, definition, message.log_time, message.data
            except Exception:  # whatever the remains of the last write make the reader raise
                if self._was_closed:
                    raise
                self.is_cut = True


class SqlitePart(Part):
    def __init__(self, path: Path, scratch: Callable[[], Path]) -> None:
        super().__init__(_with_its_journal(path, scratch()) if has_journal(path) else path)
        try:
            self._list()
        except sqlite3.DatabaseError:
            self.path, self.is_cut = _with_its_true_length(self.path, scratch()), True
            self._list()

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        wanted = {number: named for number, named in self._topics.items() if absolute(named[0]) in topics}
        columns, numbers = "topic_id, timestamp, data", ", ".join(str(int(number)) for number in wanted)
        with closing(self._connect()) as database:
            query = f"SELECT {columns} FROM messages WHERE topic_id IN ({numbers}) ORDER BY timestamp"
            for number, recorded_ns, data in _whole_rows(database, columns) if self.is_cut else database.execute(query):
                if number in wanted:
                    topic, kind = wanted[number]
                    yield Entry(
                        absolute(topic), recorded_ns, _deserialize(data, kind, self._definitions.get(kind, b""))
                    )

    def _list(self) -> None:
        with closing(self._connect()) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not tables >= {"topics", "messages"}:
                raise ValueError("it is a SQLite database with no tables of topics and messages")
            self._topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
            self._definitions: dict[str, bytes] = {}
            if "message_definitions" in tables:
                query = (
                    "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = 'ros2msg'"
                )
                self._definitions = {kind: str(text).encode() for kind, text in database.execute(query)}
            if self.is_cut:
                counts = dict(Counter(number for (number,) in _whole_rows(database, "topic_id")))
            else:
                counts = dict(database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        self.listing = [(topic, kind, counts.get(number, 0)) for number, (topic, kind) in self._topics.items()]

    def _connect(self) -> sqlite3.Connection:
        # An immutable database gets no lock or journal beside it.
        database = sqlite3.connect(f"{self.path.resolve().as_uri()}?immutable=1", uri=True, check_same_thread=False)
        if self.is_cut:
            database.execute("PRAGMA writable_schema = ON")  # a table or an index may begin on a page that is lost
        return database


def absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"


def has_journal(path: Path) -> bool:
    return any(journal.is_file() and journal.stat().st_size for journal in _journals(path))


def _journals(path: Path) -> list[Path]:
    return [path.with_name(f"{path.name}-{kind}") for kind in ("wal", "journal")]


def _with_its_journal(path: Path, folder: Path) -> Path:
    """SQLite takes in a write-ahead log when it opens the database, and deletes the log."""
    for file in (path, *filter(Path.is_file, _journals(path))):
        shutil.copyfile(file, folder / file.name)
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(folder / path.name)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
    return folder / path.name


def _with_its_true_length(path: Path, folder: Path) -> Path:
    """SQLite refuses a file that has fewer pages than its header says. Half a page would be read as if whole."""
    copy = Path(shutil.copyfile(path, folder / path.name))
    with copy.open("r+b") as file:
        page_bytes = int.from_bytes(file.read(18)[16:])
        page_bytes = 1 << 16 if page_bytes == 1 else max(page_bytes, 512)
        pages = copy.stat().st_size // page_bytes
        file.seek(28)
        file.write(pages.to_bytes(4))
        file.truncate(pages * page_bytes)
    return copy


def _whole_rows(database: sqlite3.Connection, columns: str) -> Iterator[tuple[Message, ...]]:
    """In the order of writing, up to the first page that is lost."""
    last = 0
    with suppress(sqlite3.DatabaseError):
        for last, *row in database.execute(f"SELECT id, {columns} FROM messages NOT INDEXED ORDER BY id"):  # noqa: B007
            yield tuple(row)
    with suppress(sqlite3.DatabaseError):  # a cursor reads ahead, so it fails before it has given the last whole row
        yield from database.execute(f"SELECT {columns} FROM messages WHERE id = ?", (last + 1,)).fetchall()


def _deserialize(data: bytes, kind: str, definition: bytes) -> Message:
    if data.startswith(ZSTD_MAGIC):  # each message was compressed; CDR begins with a zero
        data = zstandard.ZstdDecompressor().stream_reader(data).read(_BLOCK)  # no sensor's message is longer
    return types.typestore_for(kind, definition).deserialize_cdr(data, kind)


def _decompressed(path: Path, target: Path) -> Path:
    """As far as it goes. The damage shows in what comes out."""
    limit = max(ANY_RATIO_BYTES, MAX_RATIO * path.stat().st_size)
    with path.open("rb") as packed, target.open("wb") as file, suppress(zstandard.ZstdError):
        stream = zstandard.ZstdDecompressor().stream_reader(packed, read_across_frames=True)
        while block := stream.read1(_BLOCK):
            file.write(block)
            if file.tell() > limit:
                raise ValueError(f"it unpacks to over {limit >> 20} MB, the limit for its size; unpack it with zstd")
    return target


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _summary(file: BinaryIO) -> Summary | None:
    try:
        return SeekingReader(file, record_size_limit=MAX_RECORD_BYTES).get_summary()
    except Exception:  # it has no footer
        return None
