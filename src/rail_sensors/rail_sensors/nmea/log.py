"""Reads an NMEA log."""

from collections import deque
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from rail_common.errors import InputError
from rail_common.text import open_text
from rail_sensors.formats.signatures import HEAD_BYTES, NMEA_SENTENCE, UBX_MESSAGE, head_of
from rail_sensors.nmea.calendar import LATE_S, Calendar
from rail_sensors.nmea.epochs import DAY_S, Epoch, EpochDecoder
from rail_sensors.nmea.sentences import REPORTS
from rail_sensors.reading import NO_GEOID, Reading, taken_and_left
from rail_sensors.samples import GnssFix, NoFix

BLOCK = 1 << 14
MAX_STEP_S = 3600.0


def looks_like_nmea(path: Path) -> bool:
    if path.suffix.lower() in (".nmea", ".nma") or NMEA_SENTENCE.search(head_of(path)):
        return True
    with open_text(path) as file:
        return bool(NMEA_SENTENCE.search(file.read(HEAD_BYTES)))


def read_nmea(reading: Reading, date: str = "") -> Iterator[GnssFix | NoFix]:
    return (epoch.sample for epoch in read_epochs(reading, date))


def read_epochs(reading: Reading, date: str = "") -> Iterator[Epoch]:
    """Epochs whose samples have their time. `date` is that of the first fix, for a log that has none."""
    calendar = Calendar(_start(reading, date))
    unconfirmed: deque[Epoch] = deque(maxlen=int(MAX_STEP_S))
    latest = None
    for epoch in _undated_epochs(reading):
        if epoch.time_of_day is None:
            continue
        time = calendar.time_of(epoch, epoch.time_of_day)
        epoch = epoch._replace(sample=epoch.sample._replace(time=time))
        if isinstance(epoch.sample, GnssFix):
            yield from (early for early in unconfirmed if 0 < time - early.sample.time <= MAX_STEP_S)
            unconfirmed.clear()
        elif latest is None or abs(time - latest) > MAX_STEP_S:
            unconfirmed.append(epoch)  # after a cold start the clock is a guess, until a fix bears it out
            continue
        latest = time
        yield epoch


def _undated_epochs(reading: Reading) -> Iterator[Epoch]:
    decoder = EpochDecoder()
    for text in _blocks(reading):
        yield from decoder.feed(text)
    yield from decoder.flush()
    decoder.framer.end()
    if not reading.path.stat().st_size:
        raise InputError("is empty", reading.path)
    if not decoder.framer.sentences:
        raise InputError("has no NMEA sentence with a good checksum; was the baud rate right?", reading.path)
    taken = [kind for kind in decoder.kinds if kind in (*REPORTS, "GSV")]
    binary = ["UBX messages"] if UBX_MESSAGE.search(head_of(reading.path)) else []
    left = [*(kind for kind in decoder.kinds if kind not in taken), *binary]
    reading.note(taken_and_left("NMEA sentences", taken, left))
    if decoder.lacks_geoid:
        reading.note(NO_GEOID)
    if decoder.framer.broken:
        reading.drop("sentence cut short or with a bad checksum", count=decoder.framer.broken)
    if decoder.malformed:
        reading.drop("malformed sentence", count=decoder.malformed)


def _blocks(reading: Reading) -> Iterator[str]:
    """Noise at the start may look like any byte-order mark, so sentences in plain bytes settle the encoding."""
    if NMEA_SENTENCE.search(head_of(reading.path)):
        with reading.open_bytes() as raw:
            yield from (block.decode("latin-1") for block in iter(lambda: raw.read(BLOCK), b""))
    else:
        with reading.open() as file:
            yield from iter(lambda: file.read(BLOCK), "")


def _start(reading: Reading, date: str) -> float:
    """The time of the first fix, counted back from the first date in the log."""
    elapsed, dated = Calendar(LATE_S), Calendar(LATE_S)
    first = last = None
    for epoch in _undated_epochs(Reading(reading.path)):
        if epoch.time_of_day is not None and isinstance(epoch.sample, GnssFix):
            last = elapsed.time_of(epoch._replace(dated_time=None), epoch.time_of_day)
            first = last if first is None else first
            if epoch.dated_time is not None:
                return dated.time_of(epoch, epoch.time_of_day) - (last - first)
    if first is None or last is None:
        return 0.0
    if date:
        return datetime.fromisoformat(date).replace(tzinfo=UTC).timestamp() + first
    start = (reading.path.stat().st_mtime + LATE_S - last) // DAY_S * DAY_S + first
    day = datetime.fromtimestamp(start, UTC).date()
    reading.warn(f"has no date (no RMC or ZDA), so {day} is taken from the file's age; set sensors.gnss.date")
    return start
