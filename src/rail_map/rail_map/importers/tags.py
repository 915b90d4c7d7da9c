"""The meaning of OpenStreetMap's tags, and of the properties that RASBS adds to them in GeoJSON."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from rail_map.draft import Draft, Mark, MarkKind
from rail_map.element import STRETCHES, Element, Gradient, Post, SpeedLimit, Tunnel
from rail_map.network import Finding
from rail_map.survey import Survey

Tags = Mapping[str, Any]

TRACK = frozenset({"rail", "light_rail", "tram", "subway", "narrow_gauge", "monorail", "funicular", "preserved"})
MPS_PER_UNIT = {"": 1 / 3.6, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "m/s": 1.0}
KILOMETRES_PER_MILE = 1.609344
_MARKS = {
    "switch": MarkKind.SWITCH,
    "railway_crossing": MarkKind.CROSSING,
    "buffer_stop": MarkKind.BUFFER_STOP,
    "stop": MarkKind.STOP,
    "tram_stop": MarkKind.STOP,
    "station": MarkKind.STATION,
    "halt": MarkKind.STATION,
}
_NO = frozenset(
    {"", "-", "–", "n", "no", "none", "n/a", "na", "nan", "null", "f", "false"}
    | {"ne", "nee", "nei", "nein", "nej", "nem", "nie", "non", "não"}
    | {"falsch", "falso", "falskt", "faux", "fałsz", "nepravda", "onwaar"}  # a spreadsheet's FALSE, as it saves it
)
_NUMBER = r"[-+]?(?:\d{1,9}(?:[.,]\d*)?|[.,]\d+)"


def text(tags: Tags, *keys: str) -> str:
    """The first of the keys that has a value. A GIS writes null for none, and 7.0 for 7."""
    for key in keys:
        if (value := tags.get(key)) is None:
            continue
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if str(value).strip():
            return str(value).strip().encode(errors="replace").decode()  # JSON can hold half a surrogate pair
    return ""


def is_yes(value: str) -> bool:
    """Any other word counts, as OpenStreetMap names the kind of tunnel."""
    return value.lower() not in _NO and not re.fullmatch(r"0+[.,]?0*", value)


def is_track(tags: Tags) -> bool:
    """Platforms and lifted or planned lines are not track, nor are the roads and rivers of a general extract."""
    if railway := text(tags, "railway"):
        return railway in TRACK
    return not text(tags, "highway", "waterway", "building", "barrier", "power", "public_transport")


def parse_kilometre(value: str) -> float | None:
    """Reads 7.8, 7,8, -1.6, km 7.8, 7+800 and mi:4.5. Two values, as where lines meet, cannot be told apart."""
    value = unicodedata.normalize("NFKC", value).strip().lower().replace("−", "-")
    if match := re.fullmatch(r"(?:km\s*)?(-?)(\d{1,9})\s*\+\s*(\d{3}(?:\.\d+)?)", value):
        return (int(match[2]) + float(match[3]) / 1000) * (-1 if match[1] else 1)
    if match := re.fullmatch(rf"(mi:|km)?\s*({_NUMBER}(?:e[-+]?0?[0-3])?)\s*(?:km)?", value):
        return _number(match[2]) * (KILOMETRES_PER_MILE if match[1] == "mi:" else 1)
    return None


def add_point(draft: Draft, tags: Tags, latitude: float, longitude: float) -> None:
    railway = text(tags, "railway")
    kind = _MARKS.get(railway)
    if not railway and text(tags, "public_transport") == "stop_position" and not text(tags, "bus", "highway"):
        kind = MarkKind.STOP
    if kind is not None:
        draft.marks.append(Mark(kind, latitude, longitude, text(tags, "name")))
    values = [value for key in ("railway:position:exact", "railway:position") if (value := text(tags, key))]
    # A signal or a level crossing carries a position too, but only a rounded one.
    if railway == "milestone" or (values and not railway) or text(tags, "railway:position:exact"):
        add_post(draft, values, latitude, longitude, text(tags, "line"))


def add_post(draft: Draft, values: list[str], latitude: float, longitude: float, line: str) -> None:
    """`values` are the post's exact and painted kilometres, as far as it has them."""
    kilometre = best_kilometre(values)
    if kilometre is None:
        message = f"a post says {values[0]!r}, which is not one kilometre" if values else "a post has no kilometre"
        draft.findings.append(Finding("unreadable post", message, latitude, longitude))
    else:
        draft.marks.append(Mark(MarkKind.POST, latitude, longitude, line, kilometre))


def best_kilometre(values: list[str]) -> float | None:
    """The exact value, unless it is so far from the painted one that it must be mistyped."""
    readable = [kilometre for value in values if (kilometre := parse_kilometre(value)) is not None]
    return next((kilometre for kilometre in readable if abs(kilometre - readable[-1]) < 0.25), None)


def add_track(draft: Draft, element: Element, tags: Tags, *, exact: bool = False) -> None:
    """Raises ValueError if a list of stretches or posts is malformed."""
    length_m = element.length_m
    problems: list[str] = []
    stretches: dict[str, Any] = {name: _rows(tags, name, kind) for name, kind in STRETCHES.items()}
    forward, backward = (
        _speed_mps(text(tags, f"maxspeed:{way}", "maxspeed"), problems) for way in ("forward", "backward")
    )
    if forward or backward:
        stretches["speed_limits"] += (SpeedLimit(0.0, length_m, forward, backward),)
    if is_yes(text(tags, "tunnel")) and text(tags, "tunnel") != "building_passage":
        stretches["tunnels"] += (Tunnel(0.0, length_m),)
    if (rise := _rise(text(tags, "incline"), problems)) is not None:
        stretches["gradients"] += (Gradient(0.0, length_m, rise),)
    declared = text(tags, "length_m", "length")
    if re.fullmatch(_NUMBER, declared) and abs(_number(declared) - length_m) > max(1.0, 0.005 * length_m):
        problems.append(f"its declared length is {declared} m, but it is drawn {length_m:.1f} m long, which is used")
    survey = Survey.from_json(tags["rasbs_survey"]) if tags.get("rasbs_survey") else None
    if survey and not survey.fits(length_m):
        survey = None
        problems.append("it was redrawn after it was refined, so what rides measured of it is not used")
    middle = element.point(length_m / 2)[:2] if problems else (None, None)
    draft.findings += [Finding("attribute", f"{element.id}: {problem}", *middle) for problem in dict.fromkeys(problems)]
    described = dataclasses.replace(
        element,
        line=text(tags, "line", "ref", "name"),
        track=text(tags, "track", "railway:track_ref"),
        service=text(tags, "service"),
        tracks=int(count) if re.fullmatch(r"[1-9][0-9]?", count := text(tags, "stands_for_tracks")) else 1,
        posts=tuple(sorted(_rows(tags, "posts", Post), key=lambda post: post.offset_m)),
        survey=survey,
        **stretches,
    )
    draft.add(described, exact=exact)


def _number(value: str) -> float:
    return float(value.replace(",", "."))


def _speed_mps(value: str, problems: list[str]) -> float | None:
    if value in ("", "none", "signals"):
        return None
    matches = [re.fullmatch(rf"\s*({_NUMBER})\s*(km/h|kmh|kph|mph|m/s|)\s*", part) for part in value.lower().split(";")]
    speeds = [_number(match[1]) * MPS_PER_UNIT[match[2]] for match in matches if match]
    if not speeds or min(speeds) <= 0:
        problems.append(f"maxspeed {value!r} is not a speed")
        return None
    return min(speeds)


def _rise(value: str, problems: list[str]) -> float | None:
    if match := re.fullmatch(rf"({_NUMBER})\s*(%|‰|°)", value.replace("−", "-")):
        number = _number(match[1])
        return {"%": number / 100, "‰": number / 1000, "°": math.tan(math.radians(number))}[match[2]]
    if match := re.fullmatch(r"(-?)1\s*(?::|in)\s*([1-9]\d{0,4})", value):
        return float(f"{match[1]}1") / int(match[2])
    if value not in ("", "0", "up", "down", "yes", "no"):
        problems.append(f"incline {value!r} needs a number with %, ‰ or °")
    return 0.0 if value == "0" else None


def _rows(tags: Tags, key: str, kind: Any) -> tuple[Any, ...]:
    rows = tags.get(key) or []
    wanted = ValueError(f"{key} must be a list of [{', '.join(kind._fields)}]")
    if not isinstance(rows, list | tuple):
        raise wanted
    for row in rows:
        if not isinstance(row, list | tuple) or len(row) != len(kind._fields):
            raise wanted
        numbers = [value for index, value in enumerate(row) if value is not None or index < 2 or kind is not SpeedLimit]
        if not all(isinstance(value, int | float) and abs(value) < 1e9 for value in numbers):
            raise wanted
        if kind is not Post and row[0] >= row[1]:
            raise ValueError(f"{key} has a stretch from {row[0]} to {row[1]} m, which must be in rising order")
        if kind is SpeedLimit and min(numbers[2:], default=1) <= 0:
            raise ValueError(f"{key} has a speed of {min(numbers[2:])} m/s, which must be above 0")
    return tuple(kind(*row) for row in rows)
