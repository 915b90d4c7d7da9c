"""The many names that files give to a speed limit, a gradient and a height, and the units that those names state."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

METRES_PER_FOOT = 0.3048
CUT_AT = 10  # a shapefile cuts its column names to this length

_QUANTITIES = {
    "speed": "(?:max|maximum|line|track|permitted|permissible)?speed(?:limit|max)?|vmax|vzg"
    "|(?:hochst|hoechst|strecken)?geschwindigkeit|vitesse(?:max|limite)?|rychlost|velocidad|velocita|predkosc|snelheid",
    "gradient": "gradient|grade|slope|incline|inclination|(?:langs)?neigung|steigung|sklon|pente|declivite|pendenza"
    "|pendiente|pochylenie|helling",
    "height": "altitude|alt|elevation|elev|ele|height|z|hohe|hoehe|vyska",
    "tunnel": "(?:in|is)?tunnel|tunel|galleria",
}
_UNITS = {
    "speed": {"km/h": "kmh|kph|kmph|kmperh|kmhr", "mph": "mph", "m/s": "mps|ms"},
    "gradient": {"‰": "p(?:er|ro)mil(?:le?)?e?|mmm|mmperm", "%": "percent|pct|prozent|procent", "°": "deg|degrees"},
    "height": {"m": "m|metres|meters", "ft": "ft|feet|foot|ftus"},
    "tunnel": {},
}
_WAYS = {"forward": "forward|fwd", "backward": "backward|bwd"}
_LOOKS_LIKE_DATA = re.compile(
    r"speed|spd|v_?max|limit|geschw|vitesse|rychl|veloc|kmh|kph|mph|gradi|grade(?!_?sep)|slope|inclin|neigung|steigung"
    r"|sklon|pente|pend[ei]|mille|tunn?el|altit|elev(?!at(?:ed|or))|navigab|netelem|other_tags"
)
_ONLY_DESCRIBES = re.compile(r"source|note|fixme|date|^tunnel[:_]|highspeed|power_limit|grade_of_track")


class Meaning(NamedTuple):
    quantity: str  # speed, gradient, height or tunnel
    unit: str  # empty where the name states none
    way: str  # forward or backward, or empty for both


@lru_cache(maxsize=1024)
def meaning(name: str) -> Meaning | None:
    """Reads names such as `max_speed_kmh`, `Vmax (km/h)`, `Neigung [‰]` and `elevation_ft`."""
    letters = re.sub(r"[\W_]", "", _plain(name))
    for quantity, stems in _QUANTITIES.items():
        if not re.match(stems, letters):
            continue
        for unit, units in {"": "", **_UNITS[quantity]}.items():
            for way, ways in {"": "", **_WAYS}.items():
                if re.fullmatch(f"(?:{stems})(?:(?:{ways})(?:in)?(?:{units})|(?:{units})(?:{ways}))", letters):
                    return Meaning(quantity, unit, way) if quantity == "speed" or not way else None
    return None


def looks_like_data(name: str) -> bool:
    """Whether a field that is not read may hold something that the brake depends on."""
    return bool(_LOOKS_LIKE_DATA.search(_plain(name))) and not _ONLY_DESCRIBES.search(name)


def with_unit(value: str, unit: str) -> str:
    """A value that states a unit of its own keeps it."""
    return f"{value} {unit}" if unit and re.fullmatch(r"[-+−\d.,eE]+", value) else value


def _plain(name: str) -> str:
    name = name.lower().replace("‰", "permille").replace("%", "percent").replace("°", "deg")
    return "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
