"""Tells a map file's format from its content, and names the formats that are not read."""

import bz2
import gzip
import re
import zlib
from pathlib import Path

from rail_common.archives import is_packed
from rail_common.errors import InputError
from rail_common.markup import xml_root
from rail_common.text import open_text
from rail_common.workbooks import is_workbook
from rail_map.store.reading import is_store

OSM_FORMATS = ("pbf", "osm", "osm.gz", "osm.bz2")
HEAD_CHARACTERS = 1 << 16

_BY_GDAL = "convert it with `ogr2ogr line.gpkg FILE`, or export it from QGIS as a GeoPackage"
_BY_CAD = "export the track's axis as lines in a GeoPackage or a shapefile, with their coordinate system"
_BY_OSMIUM = "convert it with `osmium cat FILE -o line.osm.pbf`"
_UNREAD_BINARY = {
    b"fgb\x03": ("FlatGeobuf", _BY_GDAL),
    b"PAR1": ("GeoParquet", _BY_GDAL),
    b"AC10": ("an AutoCAD drawing", _BY_CAD),
    b"\xff\xe0\x04o5m2": ("OpenStreetMap's o5m", _BY_OSMIUM),
    b"\xd0\xcf\x11\xe0": ("an old or locked Excel workbook", "save it as .xlsx or CSV, with no password"),
    b"7z\xbc\xaf": ("a 7-Zip archive", "unpack it first"),
    b"Rar!": ("a RAR archive", "unpack it first"),
    b"%PDF": ("a PDF", "trace the track in QGIS, or ask for the data that it was drawn from"),
}
_UNREAD_XML = {
    "railml": ("railML", "export its tracks' coordinates as GeoJSON, or as a table of km, latitude and longitude"),
    "landxml": ("LandXML", _BY_CAD),
    "featurecollection": ("GML", _BY_GDAL),
    "spatialdataset": ("GML", _BY_GDAL),
    "publicationdelivery": ("NeTEx", "give the same timetable's GTFS feed"),
    "osmchange": ("a list of changes to OpenStreetMap", "apply it with `osmium apply-changes`"),
    "html": ("a web page, perhaps a server's error message", "download the map again"),
}
_UNREAD_TEXT = {
    r'\s*\{.*"type"\s*:\s*"Topology"': ("TopoJSON", _BY_GDAL),
    r'\s*\{.*"geometryType"\s*:\s*"esriGeometry': ("Esri JSON", _BY_GDAL),
    r'\x1e|\{[^\n]*\}\n\{[^\n]*"Feature"': ("a GeoJSON sequence", _BY_GDAL),
    r"\s*(?:999\n[^\n]*\n\s*)?0\s*\nSECTION": ("DXF", _BY_CAD),
    r"ISO-10303-21": ("IFC", _BY_CAD),
    r"(?i:!table|version \d+\s+charset)": ("a MapInfo table", _BY_GDAL),
    r"(?i:<!doctype html)": _UNREAD_XML["html"],
    r"[^<{].*LINESTRING(?: ?Z)? ?\(": ("a table with lines as WKT", _BY_GDAL),
}
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
_SUFFIXES = {".gpkg": "gis", ".shp": "gis", ".pbf": "pbf", ".osm": "osm", ".geojson": "geojson", ".json": "geojson"}


def source_format(path: Path) -> str:
    """store, gis, geojson (or Overpass's JSON), kml, gpx, gtfs, table, folder, archive or one of OSM_FORMATS.

    It goes by the content, and failing that by the name.
    """
    try:
        if path.is_dir():
            return "folder"
        if path.exists() and not path.is_file():
            raise InputError("is a device or a pipe, not a file", path)
        with path.open("rb") as file:
            head = file.read(128)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error
    if not head:
        raise InputError("is empty", path)
    return _binary_format(path, head) or _text_format(path)


def _binary_format(path: Path, head: bytes) -> str | None:
    if path.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(f"is only a part of a shapefile: give {path.with_suffix('.shp').name}", path)
    if b"OSMHeader" in head[:20]:
        return "pbf"
    if head.startswith(b"SQLite format 3"):
        return "store" if is_store(path) else "gis"
    if head.startswith(b"\x00\x00\x27\x0a"):
        return "gis"
    if is_packed(head):
        if b"opendocument.spreadsheet" in head:
            raise _unread("an OpenDocument spreadsheet", "save it as .xlsx or CSV", path)
        return "table" if is_workbook(path) else _packed_osm(path, head) or "archive"
    for magic, (name, remedy) in _UNREAD_BINARY.items():
        if head.startswith(magic):
            raise _unread(name, remedy, path)
    return None


def _packed_osm(path: Path, head: bytes) -> str | None:
    is_gzip = head.startswith(b"\x1f\x8b")
    try:
        with gzip.open(path) if is_gzip else bz2.open(path) as file:
            is_osm = xml_root(file.read1(4096).decode(errors="replace")) == "osm"
    except (OSError, EOFError, zlib.error):  # unpacking it will say what is wrong
        return None
    return ("osm.gz" if is_gzip else "osm.bz2") if is_osm else None


def _text_format(path: Path) -> str:
    with open_text(path) as file:
        head = file.read(HEAD_CHARACTERS)
    root = (xml_root(head) or "").lower()
    if root in ("osm", "kml", "gpx"):
        return root
    for pattern, (name, remedy) in _UNREAD_TEXT.items():
        if re.match(pattern, head, re.DOTALL):
            raise _unread(name, remedy, path)
    if root:
        raise _unread(*_UNREAD_XML.get(root, (f"XML of the kind <{root[:40]}>", _BY_GDAL)), path)
    if kind := {"{": "geojson", "<": "osm"}.get(head.lstrip()[:1]):
        return kind
    return "gtfs" if "shape_pt_lat" in head.lower() else _SUFFIXES.get(path.suffix.lower(), "table")


def _unread(name: str, remedy: str, path: Path) -> InputError:
    return InputError(f"is {name}, which RASBS does not read: {remedy}", path)
