"""Reads users' XML files in bounded memory, with errors that name the line. Entities are refused, never expanded."""

import codecs
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO
from xml.parsers import expat

from rail_common.documents import MAX_DEPTH
from rail_common.errors import InputError
from rail_common.text import open_text

MAX_XML_BYTES = 512 << 20
MAX_TAG_BYTES = 8 << 20  # of one tag with its attributes, or one comment
MAX_HELD_TAGS = 1_000_000  # within one element that is asked for

_BLOCK = 1 << 18
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+<([^\s<>/!?]+)", re.DOTALL)
_CUT_SHORT = {
    expat.errors.codes[message]
    for message in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
    )
}


class CutShortError(InputError):
    """The file ends before its last closing tag. All that was given before is whole."""


@dataclass(slots=True)
class Tag:
    """An XML element. Its name has no namespace prefix."""

    name: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Tag"] = field(default_factory=list)

    def descendants(self, name: str) -> Iterator["Tag"]:
        for child in self.children:
            if child.name == name:
                yield child
            else:
                yield from child.descendants(name)

    def child_text(self, name: str) -> str:
        return next((child.text for child in self.children if child.name == name), "")


def xml_root(head: str) -> str | None:
    """The name of the outermost element, such as `gpx`, from a file's first characters. None if it is not XML."""
    match = _PROLOGUE.match(head.lstrip("\ufeff"))
    return match[1].rpartition(":")[2] if match else None


def iter_xml(path: Path, names: Container[str], max_bytes: int = MAX_XML_BYTES) -> Iterator[Tag]:
    """Each outermost element that has one of the names, whole, as soon as it is closed."""
    with _open(path) as file:
        if path.stat().st_size > max_bytes:
            raise InputError(f"is larger than {max_bytes >> 20} MB, the limit for this kind of file", path)
        block = file.read(_BLOCK).lstrip("\ufeff")
        start = block.lstrip()  # a pasted file may have blank lines above its declaration
        parser = _Parser(path, names, block.count("\n", 0, len(block) - len(start)))
        block = start or " "
        while block:
            following = file.read(_BLOCK)
            yield from parser.feed(block if following else block.rstrip("\0\x1a"), is_last=not following)
            block = following


def check_xml(path: Path, max_bytes: int = MAX_XML_BYTES) -> None:
    """Refuses what `iter_xml` would. Call it before a library reads the file."""
    for _ in iter_xml(path, (), max_bytes):
        pass


def _open(path: Path) -> TextIO:
    """An editor that saves a file anew leaves its declaration, so that counts only where the bytes are not Unicode."""
    with open_text(path) as file:
        is_unicode = file.encoding.startswith("utf")
    if is_unicode:
        return open_text(path)
    with path.open("rb") as raw:
        declared = _DECLARED.match(raw.read(200))
    try:
        encoding = codecs.lookup(declared[1].decode()).name if declared else "utf-8"
        if not encoding.startswith("utf") and "<".encode(encoding) == b"<" and b"<\xff".decode(encoding, "replace"):
            return path.open(encoding=encoding, errors="replace")
    except (LookupError, UnicodeError):
        pass
    return open_text(path, has_names=True)


class _Parser:
    def __init__(self, path: Path, names: Container[str], lines_above: int) -> None:
        self._path, self._names, self._lines_above = path, names, lines_above
        self._depth = self._held = self._fed = 0
        self._open: list[tuple[Tag, list[str]]] = []
        self._closed: list[Tag] = []
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._expat.CharacterDataHandler = self._text
        self._expat.EntityDeclHandler = self._expat.AttlistDeclHandler = self._refuse_declaration

    def feed(self, block: str, *, is_last: bool) -> Iterator[Tag]:
        failure = None
        try:
            self._expat.Parse(block, is_last)
        except expat.ExpatError as error:
            failure = error
        yield from self._closed
        self._closed.clear()
        if failure is not None:
            line = failure.lineno + self._lines_above
            if failure.code in _CUT_SHORT:
                raise CutShortError("is cut short: its XML ends before the last closing tag", self._path, line)
            raise InputError(f"is not valid XML: {expat.ErrorString(failure.code)}", self._path, line)
        self._fed += len(block.encode())
        if self._fed - self._expat.CurrentByteIndex > MAX_TAG_BYTES:  # expat reads an open tag again with each block
            raise self._error(f"has a tag or comment of over {MAX_TAG_BYTES >> 20} MB")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(f"is nested more than {MAX_DEPTH} levels deep")
        name = name.rpartition(":")[2]
        if self._open or name in self._names:
            self._held = self._held + 1 if self._open else 1
            if self._held > MAX_HELD_TAGS:
                raise self._error(f"has over {MAX_HELD_TAGS:,} tags in one {self._open[0][0].name}")
            self._open.append((Tag(name, attributes, self._expat.CurrentLineNumber + self._lines_above), []))

    def _end(self, _: str) -> None:
        self._depth -= 1
        if self._open:
            tag, pieces = self._open.pop()
            tag.text = "".join(pieces).strip()
            (self._open[-1][0].children if self._open else self._closed).append(tag)

    def _text(self, text: str) -> None:
        if self._open:
            self._open[-1][1].append(text)

    def _refuse_declaration(self, *_: object) -> None:
        raise self._error("declares XML entities or attributes, which can grow without end: take out its DOCTYPE")

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._path, self._expat.CurrentLineNumber + self._lines_above)
