"""Tells a file's format by its content, and says how to convert one that is not read."""

import re
import stat
from enum import StrEnum
from pathlib import Path

from rail_common.archives import is_packed
from rail_common.errors import InputError
from rail_common.markup import xml_root
from rail_common.text import open_text
from rail_sensors.reading import listed

HEAD_BYTES = 1 << 16
MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V2.0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
BAG_SUFFIXES = (".bag", ".mcap", ".db3")


class Format(StrEnum):
    BAG = "bag"
    PACKED = "archive"
    NMEA = "NMEA"
    UBX = "UBX"
    GPX = "GPX"
    GPSD = "gpsd's JSON"
    RTKLIB = "RTKLIB solution"
    GNSS_LOGGER = "GnssLogger"
    TABLE = "CSV"


NMEA_SENTENCE = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GNS|GLL|GSA|GSV),")
UBX_MESSAGE = re.compile("\xb5\x62[\x01\x02\x0a\x0d\x10].", re.DOTALL)
GNSS_LOGGER_ROW = re.compile(
    r'^\W{0,4}(?:Fix[,;\t "]{1,4}(?:Provider|GPS|FLP|NLP)\b|Raw,(?:utcTime|ElapsedReal))', re.MULTILINE | re.IGNORECASE
)

_BAG_PART = re.compile(r"[^.].*\.(mcap|db3)(\.zstd?)?", re.IGNORECASE)
_NMEA_POSITION = re.compile(r"\$[A-Z]{2}(?:RMC|GGA|GNS|GLL),")
_UBX_PVT = re.compile(r"\xb5\x62\x01\x07[\x54\x5c]\x00")
_GPSD = re.compile(r'"class"\s{0,4}:\s{0,4}"(?:TPV|SKY|VERSION|DEVICES?|WATCH)"')
_RTKLIB = re.compile(r"^%\s{0,8}(?:GPST|UTC|JST)[\s,]|^% program\s{0,8}: ?RTK", re.MULTILINE)
_BY_SUFFIX = {".nmea": Format.NMEA, ".nma": Format.NMEA, ".ubx": Format.UBX, ".pos": Format.RTKLIB}

_BY_GPSBABEL = "convert it to GPX with `gpsbabel -t -i {} -f FILE -o gpx -F ride.gpx`"
_BY_RTKLIB = "compute positions from it with RTKLIB (convbin, then rnx2rtkp), and give the .pos file"
_NOT_READ = {
    r"\A.{8}\.FIT": ("a Garmin FIT file", _BY_GPSBABEL.format("garmin_fit")),
    r"\A.{60}RINEX VERSION": ("RINEX, which holds ranges and no positions", _BY_RTKLIB),
    r"\AULog\x01\x12\x35": ("a PX4 ULog", "convert it with pyulog's `ulog2csv`, and give its GPS table"),
    r"\A\xa3\x95\x80": ("an ArduPilot log", "convert it with `mavlogdump.py --format csv --types GPS`"),
    r"\A\$@": ("Septentrio's SBF", "convert it to GPX with RxTools' sbf2gpx"),
    r"\A\xaa\x44[\x12\x13]|^#BESTPOSA,": ("a NovAtel log", "export it as CSV or NMEA with NovAtel's converter"),
    r"\A\xd3[\x00-\x03]": ("RTCM 3, which holds corrections and no positions", _BY_RTKLIB),
    r"\A\xd0\xcf\x11\xe0": ("a workbook", "save it as CSV; in phyphox, export as CSV"),
    r"\A%PDF-|\A\x89PNG|\A\xff\xd8\xff": ("a document or a picture", "give the receiver's own log"),
    r'"type"\s{0,4}:\s{0,4}"Feature': ("GeoJSON", "give it as --map, or save its points and times as CSV with ogr2ogr"),
    r'\A\s{0,99}(?:\[\s{0,99})?\{\s{0,99}"': ("JSON, but not gpsd's", "save time, latitude and longitude as CSV"),
}
_XML_NOT_READ = {
    "kml": ("KML", f"give it as --map, or {_BY_GPSBABEL.format('kml')}"),
    "TrainingCenterDatabase": ("Garmin TCX", _BY_GPSBABEL.format("gtrnctr")),
    "osm": ("an OpenStreetMap file", "give it as --map"),
    "phyphox": ("a phyphox experiment", "export its data as CSV in the app"),
}


def is_bag_part(name: str) -> bool:
    return _BAG_PART.fullmatch(name) is not None


def head_of(path: Path) -> str:
    """The first bytes, each as one character."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):  # a file is read more than once, and a device never ends
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise InputError(f"is {kind}, not a file", path)
        with path.open("rb") as file:
            return file.read(HEAD_BYTES).decode("latin-1")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from error


def format_of(path: Path) -> Format:
    """Raises InputError for a format that is known and not read. What shows no format is taken as a table."""
    head = head_of(path)
    raw = head.encode("latin-1")
    if raw.startswith((MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC)) or path.suffix.lower() in BAG_SUFFIXES:
        return Format.BAG
    if raw.startswith(ZSTD_MAGIC):
        if is_bag_part(path.name):
            return Format.BAG
        raise InputError("is compressed with Zstandard: unpack it first", path)
    is_stream = bool(_NMEA_POSITION.search(head) or _UBX_PVT.search(head))  # its first bytes may be any noise
    if is_packed(raw) and (not is_stream or raw.startswith((b"PK\x03\x04", b"\x1f\x8b\x08"))):
        return Format.PACKED
    for pattern, (name, remedy) in {} if is_stream or _GPSD.search(head) else _NOT_READ.items():
        if re.search(pattern, head, re.DOTALL | re.MULTILINE) and not _GPSD.search(head.replace("\0", "")):
            raise InputError(f"is {name}, which is not read as a recording: {remedy}", path)
    return _text_format(path, head if is_stream else _text_head(path), head)


def _text_head(path: Path) -> str:
    with open_text(path) as file:
        return file.read(HEAD_BYTES)


def _text_format(path: Path, text: str, head: str) -> Format:
    if (root := xml_root(text.removeprefix("\xef\xbb\xbf")[:8192])) == "gpx":
        return Format.GPX
    if _NMEA_POSITION.search(text):  # also where a log has another protocol beside it
        return Format.NMEA
    marks = {
        Format.UBX: _UBX_PVT.search(head),
        Format.GPSD: _GPSD.search(text),
        Format.GNSS_LOGGER: GNSS_LOGGER_ROW.search(text),
        Format.RTKLIB: _RTKLIB.search(text),
    }
    if kind := next((kind for kind, mark in marks.items() if mark), None):
        return kind
    if len(UBX_MESSAGE.findall(head)) > 2:
        return Format.UBX
    if root is not None:
        name, remedy = _XML_NOT_READ.get(root, (f"XML (<{listed([root])}>)", "convert it to GPX or CSV"))
        raise InputError(f"is {name}, which is not read as a recording: {remedy}", path)
    if NMEA_SENTENCE.search(text):
        return Format.NMEA
    has_header = re.search(r"lat.{0,200}lon|lon.{0,200}lat", text[:4096], re.IGNORECASE) is not None
    return Format.TABLE if has_header else _BY_SUFFIX.get(path.suffix.lower(), Format.TABLE)
