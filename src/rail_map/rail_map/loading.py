"""Opens whatever a user gives as a map. Each importer is imported only when needed, as most are slow to."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rail_common.errors import InputError
from rail_common.text import open_text
from rail_map.draft import Draft
from rail_map.network import Network
from rail_map.store.reading import is_store, read_store

OSM_FORMATS = ("pbf", "osm", "osm.gz", "osm.bz2")
_MAGIC = {b"SQLite format 3": "gis", b"\x00\x00\x27\x0a": "gis", b"\x1f\x8b": "osm.gz", b"BZh": "osm.bz2"}
_SUFFIXES = {".gpkg": "gis", ".shp": "gis", ".pbf": "pbf", ".osm": "osm", ".geojson": "geojson", ".json": "geojson"}


@contextmanager
def without_collecting() -> Iterator[None]:
    """A map is millions of small objects and no cycles. Searching them again and again slows loading."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


@without_collecting()
def load_network(path: Path) -> Network:
    """Opens a store, or builds the network of one source."""
    path = Path(path)
    return read_store(path) if source_format(path) == "store" else build_network([path])


@without_collecting()
def build_network(paths: Iterable[Path], draft: Draft | None = None) -> Network:
    """Joins sources into one network. `draft` holds any track that the caller has drawn already."""
    from rail_map.assembly import assemble

    draft = draft or Draft()
    sources = {path: source_format(path) for path in paths}
    tables: list[Path] = []
    for path, kind in sources.items():
        if kind == "folder":
            tables += _tables_in(path)
        elif kind == "table":
            tables.append(path)
        else:
            _read(path, kind, draft)
    if tables:
        from rail_map.importers.posts import add_tables

        add_tables(draft, tables)
    if not draft.elements:
        need = "two posts of one line that agree" if tables else "a LineString or a way that is railway track"
        clue = f" ({draft.findings[0].message})" if draft.findings else ""
        raise InputError(f"has no track: it needs {need}{clue}", ", ".join(map(str, sources)))
    return assemble(draft)


def source_format(path: Path) -> str:
    """store, gis, geojson, table, folder (of tables) or one of OSM_FORMATS: by content, and failing that by name."""
    try:
        if path.is_dir():
            return "folder"
        with path.open("rb") as file:
            head = file.read(64)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error
    if not head:
        raise InputError("is empty", path)
    if b"OSMHeader" in head[:20]:
        return "pbf"
    if head.startswith(b"PK\x03\x04"):
        raise InputError("is a ZIP archive or a workbook: unpack it, or save it as CSV", path)
    if kind := next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None):
        return "store" if head.startswith(b"SQLite") and is_store(path) else kind
    with open_text(path) as text:
        first = text.read(4096).lstrip()[:1]
    return {"{": "geojson", "<": "osm"}.get(first) or _SUFFIXES.get(path.suffix.lower(), "table")


def _tables_in(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir())
    if other := next((file for file in files if file.suffix.lower() in (".pbf", ".osm", ".geojson", ".shp")), None):
        raise InputError(f"holds {other.name}, but a folder stands only for its CSV tables: name the files", folder)
    return [file for file in files if file.suffix.lower() == ".csv"]


def _read(path: Path, kind: str, draft: Draft) -> None:
    from rail_map.importers.geojson import read_features, read_geojson

    if kind == "geojson":
        read_geojson(path, draft)
    elif kind in OSM_FORMATS:
        from rail_map.importers.osm import read_osm

        read_osm(path, kind, draft)
    elif kind == "store":
        from rail_map.export import to_geojson

        stored = read_store(path)
        read_features(to_geojson(stored), path, draft)
        draft.findings += stored.findings
    else:
        from rail_map.importers.gis import read_gis

        read_gis(path, draft)
