"""Opens whatever a user gives as a map. Each importer is imported only when needed, as most are slow to."""

import gc
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rail_common.archives import unpacked, zip_members
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_map.draft import Draft
from rail_map.formats import OSM_FORMATS, source_format
from rail_map.network import Network
from rail_map.store.reading import read_store

__all__ = ["OSM_FORMATS", "build_network", "load_network", "source_format", "without_collecting"]

_DRAWN = (".pbf", ".osm", ".geojson", ".json", ".shp", ".gpkg", ".kml", ".gpx")
_TABLES = (".csv", ".xlsx")
_GTFS = ("shapes.txt", "stop_times.txt", "trips.txt", "routes.txt", "stops.txt")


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
    sources = list(dict.fromkeys(paths))
    with ExitStack() as scratch:
        tables: list[Path] = []
        for path, kind in [part for source in sources for part in _parts(source, scratch, draft)]:
            if kind == "table":
                tables.append(path)
            else:
                _read(path, kind, draft)
        if tables:
            from rail_map.importers.posts import add_tables

            add_tables(draft, tables)
    if not draft.elements:
        need = "two posts of one line that agree" if tables else "a LineString or a way that is railway track"
        clues = [finding.message for finding in draft.findings]
        clues += [f"not used: {left}" for account in draft.accounts if (left := account.what_was_left())]
        clue = f" ({clues[0]})" if clues else ""
        raise InputError(f"has no track: it needs {need}{clue}", ", ".join(map(str, sources)))
    return assemble(draft)


def _parts(path: Path, scratch: ExitStack, draft: Draft) -> list[tuple[Path, str]]:
    """The files to read for one source, each with its format."""
    kind = source_format(path)
    if kind == "folder":
        return [(path, "gtfs")] if _is_feed(file.name for file in path.iterdir()) else _tables_in(path, draft)
    if kind in ("osm.gz", "osm.bz2"):
        from rail_map.importers.osm import MAX_OSM_BYTES

        try:
            return [(file, "osm") for file in scratch.enter_context(unpacked(path, max_bytes=MAX_OSM_BYTES)).iterdir()]
        except InputError as error:
            raise InputError(f"is not valid OpenStreetMap data: it {error.cause}", path) from error
    if kind != "archive":
        return [(path, kind)]
    is_feed = zipfile.is_zipfile(path) and _is_feed(Path(name).name for name in zip_members(path))
    folder = scratch.enter_context(unpacked(path, lambda name: not is_feed or name.endswith(_GTFS)))
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    if is_feed:
        return [(files[0].parent, "gtfs")]
    chosen = [file for file in files if len(files) == 1 or file.suffix.lower() in (*_DRAWN, *_TABLES)]
    parts = [(file, source_format(file)) for file in chosen]
    if not parts or any(kind in ("archive", "osm.gz", "osm.bz2") for _, kind in parts):
        raise InputError("holds no map that RASBS reads: unpack it, and name the map's file", path)
    _account_for_rest(path, files, chosen, draft)
    return parts


def _is_feed(names: Iterable[str]) -> bool:
    return not set(_GTFS[:2]).isdisjoint(names)


def _tables_in(folder: Path, draft: Draft) -> list[tuple[Path, str]]:
    if folder.suffix.lower() == ".gdb":
        raise InputError("is an Esri geodatabase, which RASBS does not read: `ogr2ogr line.gpkg FOLDER`", folder)
    files = [file for file in sorted(folder.iterdir()) if not file.name.startswith((".", "~$"))]  # Excel's lock files
    if other := next((file for file in files if file.suffix.lower() in (".pbf", ".osm", ".geojson", ".shp")), None):
        raise InputError(f"holds {other.name}, but a folder stands only for its CSV tables: name the files", folder)
    # A workbook beside CSV files is most often what they were saved from.
    tables = next(filter(None, ([file for file in files if file.suffix.lower() == end] for end in _TABLES)), [])
    _account_for_rest(folder, files, tables, draft)
    return [(table, "table") for table in tables]


def _account_for_rest(source: Path, files: list[Path], chosen: list[Path], draft: Draft) -> None:
    shapefiles = {file.with_suffix("") for file in chosen if file.suffix.lower() == ".shp"}
    if rest := [file.name for file in files if file not in chosen and file.with_suffix("") not in shapefiles]:
        account = draft.open_account(source, "a folder" if source.is_dir() else "an archive")
        account.taken["files"] = len(chosen)
        account.left[f"files such as {', '.join(rest[:3])}"] = len(rest)


def _read(path: Path, kind: str, draft: Draft) -> None:
    from rail_map.importers import drawings, gtfs, overpass
    from rail_map.importers.geojson import read_features

    if kind == "geojson":
        document = read_json(path)
        (overpass.read_overpass if overpass.is_overpass(document) else read_features)(document, path, draft)
    elif kind in OSM_FORMATS:
        from rail_map.importers.osm import read_osm

        read_osm(path, kind, draft)
    elif kind == "store":
        from rail_map.export import to_geojson

        stored = read_store(path)
        read_features(to_geojson(stored), path, draft, draft.open_account(path, "a store"))
        draft.findings += stored.findings
    elif kind == "gis":
        from rail_map.importers.gis import read_gis

        read_gis(path, draft)
    else:
        {"kml": drawings.read_kml, "gpx": drawings.read_gpx, "gtfs": gtfs.read_gtfs}[kind](path, draft)
