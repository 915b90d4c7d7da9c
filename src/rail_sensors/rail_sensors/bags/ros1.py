"""Reads a ROS 1 bag from its start, without the index that a recorder writes last (wiki.ros.org/Bags/Format/2.0)."""

import bz2
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from lz4.frame import LZ4FrameDecompressor
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rail_sensors.messages import Message

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"
_DECOMPRESSORS = {b"bz2": bz2.BZ2Decompressor, b"lz4": LZ4FrameDecompressor}


class Connection(NamedTuple):
    topic: str
    kind: str  # as ROS 2 spells it
    definition: str


def scan(path: Path, max_record_bytes: int) -> Iterator[tuple[Connection, int, bytes]]:
    """Each whole message, with its time of recording in nanoseconds."""
    links: dict[bytes, Connection] = {}
    with path.open("rb") as file, suppress(EOFError, KeyError, OSError, RuntimeError, ValueError, struct.error):
        file.readline(32)
        for header, data in _unchunked(file, max_record_bytes):
            if header[b"op"] == _CONNECTION:
                about = _fields(data)
                kind, definition = about[b"type"].decode().replace("/", "/msg/"), about[b"message_definition"].decode()
                links[header[b"conn"]] = Connection(header[b"topic"].decode(), kind, definition)
            elif header[b"op"] == _MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield links[header[b"conn"]], seconds * 10**9 + nanoseconds, data


def deserialize(link: Connection, data: bytes) -> Message:
    return _typestore(link).deserialize_ros1(data, link.kind)


@lru_cache(maxsize=64)
def _typestore(link: Connection) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(link.definition, link.kind))
    return store


def _unchunked(file: BinaryIO, limit: int) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """The chunk that was being written has a length of zero, and its records follow it."""
    for header, data in _records(file, limit):
        if header[b"op"] != _CHUNK:
            yield header, data
            continue
        if header[b"compression"] != b"none":
            data = _DECOMPRESSORS[header[b"compression"]]().decompress(data or file.read(limit), limit)
        yield from _records(BytesIO(data), limit)


def _records(file: BinaryIO, limit: int) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while start := file.read(4):
        header = _fields(file.read(min(int.from_bytes(start, "little"), limit)))
        (length,) = struct.unpack("<I", file.read(4))
        data = file.read(min(length, limit))
        if len(data) < length and header[b"op"] != _CHUNK:
            raise EOFError
        yield header, data


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, start = {}, 0
    while start < len(data):
        end = start + 4 + struct.unpack_from("<I", data, start)[0]
        name, value = data[start + 4 : end].split(b"=", 1)
        fields[name], start = value, end
    return fields
