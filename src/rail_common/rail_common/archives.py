"""Unpacks users' zipped and compressed files into a scratch folder, within limits that a small file cannot evade."""

import bz2
import gzip
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from rail_common.errors import InputError

MAX_UNPACKED_BYTES = 512 << 20
MAX_MEMBERS = 10_000
MAX_RATIO = 200  # real maps and logs shrink by 30 at most
ANY_RATIO_BYTES = 32 << 20
ZIP_MAGIC = b"PK\x03\x04"

_BLOCK = 1 << 20
_STREAMS: dict[bytes, Callable[[IO[bytes]], BufferedIOBase]] = {
    b"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)


def is_packed(head: bytes) -> bool:
    """Whether a file that starts so is a ZIP archive, or compressed with gzip, bzip2 or xz."""
    return head.startswith((ZIP_MAGIC, *_STREAMS))


def zip_members(path: Path) -> list[str]:
    """The names of an archive's files, without what macOS adds."""
    with _naming_damage(path), _open_zip(path) as archive:
        return [member.filename for member in _files(archive)]


@contextmanager
def unpacked(
    path: Path, wanted: Callable[[str], bool] = lambda _: True, max_bytes: int = MAX_UNPACKED_BYTES
) -> Iterator[Path]:
    """A scratch folder with the wanted files of a ZIP archive, or with the one file that gzip, bzip2 or xz holds.

    An InputError about one of them leaves the block named after the archive, as in `feed.zip/shapes.txt`.
    """
    with tempfile.TemporaryDirectory(prefix="rasbs-") as name:
        folder = Path(name)
        with _naming_damage(path):
            _unpack(path, folder, wanted, max_bytes)
        try:
            yield folder
        except InputError as error:
            if isinstance(error.path, Path) and error.path.is_relative_to(folder):
                error.path = path / error.path.relative_to(folder)
            raise


def _unpack(path: Path, folder: Path, wanted: Callable[[str], bool], max_bytes: int) -> None:
    def check_size(unpacked_bytes: int, packed_bytes: int) -> None:
        if unpacked_bytes > (limit := min(max_bytes, max(ANY_RATIO_BYTES, MAX_RATIO * packed_bytes))):
            raise InputError(f"unpacks to over {limit >> 20} MB, the limit for a file of its kind and size", path)

    with path.open("rb") as file:
        if opener := next((opener for magic, opener in _STREAMS.items() if file.peek(8).startswith(magic)), None):
            with opener(file) as source, (folder / path.stem).open("wb") as target:
                while block := source.read(_BLOCK):
                    check_size(target.tell() + len(block), file.tell())
                    target.write(block)
            return
    with _open_zip(path) as archive:
        members = [member for member in _files(archive) if wanted(member.filename)]
        check_size(sum(member.file_size for member in members), path.stat().st_size)  # zipfile gives no more
        for member in members:
            if member.flag_bits & 1:
                raise InputError("is locked with a password: unpack it first", path)
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack unbounded
                raise InputError("is packed by a method other than Deflate: unpack it first", path)
            parts = [part for part in PurePosixPath(member.filename.replace("\\", "/")).parts if part.strip("/.")]
            folder.joinpath(*parts).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed, folder.joinpath(*parts).open("wb") as target:
                shutil.copyfileobj(packed, target)


def _open_zip(path: Path) -> zipfile.ZipFile:
    with path.open("rb") as file:  # zipfile would hold every entry in memory before we could count them
        entries = sum(block.count(b"PK\x01\x02") for block in iter(lambda: file.read(_BLOCK), b""))
    if entries > MAX_MEMBERS:
        raise InputError(f"holds over {MAX_MEMBERS:,} files", path)
    return zipfile.ZipFile(path)


def _files(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    members = (member for member in archive.infolist() if member.filename and not member.is_dir())
    return [member for member in members if not PurePosixPath(member.filename).name.startswith(("._", ".DS_Store"))]


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot be unpacked: {error.strerror}", path) from error
        raise InputError(
            f"is an archive or a workbook that is damaged or cut short: {str(error)[:120]}", path
        ) from error
