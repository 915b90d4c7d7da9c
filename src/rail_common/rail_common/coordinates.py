"""Tells WGS 84 degrees from what is often given in their place."""

import re

from rail_common.numerals import parse_number

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?)\s*(-?){_PART}\s*(?:[°º]\s*(?:{_PART}\s*['\u2032\u2019]\s*(?:{_PART}\s*(?:\"|''|\u2033|\u201d))?)?)?"
    r"\s*([NSEW]?)"
)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Reads 50.5, 50,5, 50.5°N or 50°30'0"N. `hemispheres` is "NS" or "EW". A ValueError says what is wrong."""
    try:
        return parse_number(text, "," if "," in text else ".")  # no angle reaches a thousand
    except ValueError:
        match = _ANGLE.fullmatch(text.strip().upper())
    if match is None or (match[1] and match[6]):
        raise ValueError("is not a number")
    letter = match[1] or match[6]
    if letter not in hemispheres:
        raise ValueError("belongs to the other axis: latitude and longitude look swapped")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    if max(minutes, seconds) >= 60 or (letter and match[2]):
        raise ValueError("is not an angle")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if match[2] or letter == hemispheres[1] else 1)


def position_fault(latitude: float, longitude: float) -> str | None:
    """Why a pair cannot be WGS 84 degrees, if it cannot."""
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return None
    pair = f"latitude {latitude:.10g} and longitude {longitude:.10g}"
    if abs(latitude) <= 180 and abs(longitude) <= 90:
        return f"{pair} look swapped: latitude must be from -90 to 90"
    if max(abs(latitude), abs(longitude)) > 1000:
        return f"{pair} look like projected coordinates: convert them to WGS 84 degrees"
    return f"{pair} are out of range: they must be within ±90 and ±180 degrees"
