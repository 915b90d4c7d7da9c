"""What travels in version 1: a header, three names, a payload, and an HMAC-SHA256 of them all."""

import hmac
import struct
from enum import IntEnum
from typing import NamedTuple

from rail_link.drops import Drop, DroppedError

MAGIC = b"RASBS"
VERSION = 1
SESSION_BYTES = 16
TAG_BYTES = 32

_HEADER = struct.Struct(f"!{len(MAGIC)}sBB{SESSION_BYTES}sQd{SESSION_BYTES}sdBBB")


class Kind(IntEnum):
    HELLO = 0
    ANSWER = 1
    MESSAGE = 2


class Moment(NamedTuple):
    """A time by one gateway's steady clock, in one of its runs."""

    session: bytes = bytes(SESSION_BYTES)  # drawn at random when the gateway starts
    time: float = 0.0


class Datagram(NamedTuple):
    kind: Kind
    sender: str
    receiver: str
    counter: int
    sent: Moment
    echo: Moment  # of the latest datagram from the receiver, so this one was made after that
    topic: str = ""
    payload: bytes = b""


def seal(datagram: Datagram, key: bytes) -> bytes:
    names = [name.encode() for name in (datagram.sender, datagram.receiver, datagram.topic)]
    session, time = datagram.sent
    header = _HEADER.pack(
        MAGIC, VERSION, datagram.kind, session, datagram.counter, time, *datagram.echo, *map(len, names)
    )
    body = b"".join((header, *names, datagram.payload))
    return body + hmac.digest(key, body, "sha256")


def unseal(data: bytes, key: bytes) -> Datagram:
    """Reads nothing but the first bytes until the tag is proved."""
    if len(data) < _HEADER.size + TAG_BYTES or not data.startswith(MAGIC):
        raise DroppedError(Drop.MALFORMED)
    body, tag = data[:-TAG_BYTES], data[-TAG_BYTES:]
    if not hmac.compare_digest(tag, hmac.digest(key, body, "sha256")):
        raise DroppedError(Drop.UNAUTHENTIC)
    _, version, kind, session, counter, time, echo_session, echo_time, *lengths = _HEADER.unpack_from(body)
    if version != VERSION:
        raise DroppedError(Drop.VERSION)
    rest, names = body[_HEADER.size :], []
    for length in lengths:
        names.append(rest[:length].decode(errors="replace"))
        rest = rest[length:]
    if kind > max(Kind):
        raise DroppedError(Drop.MALFORMED)
    sender, receiver, topic = names
    moments = Moment(session, time), Moment(echo_session, echo_time)
    return Datagram(Kind(kind), sender, receiver, counter, *moments, topic, rest)
