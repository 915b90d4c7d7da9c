"""How a scenario describes its line. Places are metres from the start of the route."""

from dataclasses import dataclass
from enum import StrEnum

from rail_common.settings import setting
from rail_sim.declaring import required

LONGEST_LINE_M = 500_000.0
MAIN = "main"


@dataclass(frozen=True)
class Segment:
    length_m: float = required("Length, its transition included", "m", 1, LONGEST_LINE_M)
    radius_m: float | None = setting(None, "Positive to the left; none for a straight", "m")
    transition_m: float = setting(60.0, "Curvature and cant change evenly over this first part", "m", 1)
    cant_m: float = setting(0.0, "Height of the outer rail above the inner", "m", 0, 0.3)

    def __post_init__(self) -> None:
        if self.radius_m is not None and abs(self.radius_m) < 10:
            raise ValueError("radius_m must be at least 10 m either way; leave it out for a straight")


@dataclass(frozen=True)
class Gradient:
    from_m: float = required("Where it begins", "m", 0)
    per_mille: float = required("Positive uphill", "‰", -150, 150)


@dataclass(frozen=True)
class Stretch:
    from_m: float = required("Where it begins", "m", 0)
    to_m: float = required("Where it ends", "m", 0)
    name: str = setting("", "Its name in results")

    def __post_init__(self) -> None:
        if self.to_m <= self.from_m:
            raise ValueError("to_m must be beyond from_m")


class Switches(StrEnum):
    NONE = "none"
    START = "start"
    END = "end"
    BOTH = "both"


@dataclass(frozen=True)
class SideTrack:
    """A parallel track, a siding or a passing loop."""

    name: str = required("Its element id")
    from_m: float = setting(0.0, "Where it begins", "m", 0)
    to_m: float | None = setting(None, "Where it ends; by default with the line", "m", 0)
    offset_m: float = setting(4.5, "To the left of the main track", "m", -50, 50)
    switches: Switches = setting(Switches.NONE, "Which of its ends join the main track")
    switch_length_m: float = setting(80.0, "Length over which it reaches its offset", "m", 10)

    @property
    def joins_at_start(self) -> bool:
        return self.switches in (Switches.START, Switches.BOTH)

    @property
    def joins_at_end(self) -> bool:
        return self.switches in (Switches.END, Switches.BOTH)


@dataclass(frozen=True)
class LineSettings:
    segments: tuple[Segment, ...] = setting((), "Straights and curves, in order")
    latitude: float = setting(47.0, "Of the start", "°", -85, 85)
    longitude: float = setting(8.0, "Of the start", "°", -180, 180)
    altitude_m: float = setting(100.0, "Of the start, or of a map file that has no heights", "m", -500, 6000)
    bearing_deg: float = setting(90.0, "At the start, clockwise from north", "°", -360, 360)
    gradients: tuple[Gradient, ...] = setting((), "Level until the first")
    vertical_curve_m: float = setting(100.0, "Length over which a gradient changes", "m", 1, 5000)
    side_tracks: tuple[SideTrack, ...] = setting((), "Tracks beside the main one")
    via: tuple[str, ...] = setting((), "The side tracks that the train takes")
    map_file: str | None = setting(None, "A map to run on in place of segments, relative to the scenario")
    route: tuple[str, ...] = setting((), "The map file's elements that the train runs over, in order")
    smoothing_m: float = setting(12.0, "Scale below which a map file's kinks are not real", "m", 1, 200)
    tunnels: tuple[Stretch, ...] = setting((), "Where there is no sky")

    def __post_init__(self) -> None:
        if bool(self.segments) == (self.map_file is not None):
            raise ValueError("segments or map_file must be given, and not both")
        if bool(self.route) != (self.map_file is not None):
            raise ValueError("route and map_file must be given together")
        if self.map_file is not None and (self.gradients or self.side_tracks):
            raise ValueError("gradients and side_tracks cannot be added to a map_file")
        if self.segments and not 10 <= self.length_m <= LONGEST_LINE_M:
            raise ValueError(f"segments must add up to between 10 m and {LONGEST_LINE_M / 1000:g} km")
        self._check_side_tracks()

    @property
    def length_m(self) -> float:
        return sum(segment.length_m for segment in self.segments)

    def _check_side_tracks(self) -> None:
        names = [track.name for track in self.side_tracks]
        if len(set(names)) < len(names) or any(name.split(".")[0] == MAIN for name in names):
            raise ValueError(f"side_tracks must have different names, and none may be {MAIN}")
        if unknown := set(self.via) - set(names):
            raise ValueError(f"via names {min(unknown)}, which is not a side track")
        for track in self.side_tracks:
            end_m = self.length_m if track.to_m is None else track.to_m
            needed_m = max(10, track.switch_length_m * (track.joins_at_start + track.joins_at_end))
            if end_m > self.length_m or end_m - track.from_m < needed_m:
                raise ValueError(f"side_tracks: {track.name} must lie on the line and be {needed_m:g} m or longer")
            if (track.joins_at_start and track.from_m < 1) or (track.joins_at_end and end_m > self.length_m - 1):
                raise ValueError(f"side_tracks: {track.name} has a switch at the very end of the line")


@dataclass(frozen=True)
class MapSettings:
    """The map that the product is handed."""

    spacing_m: float = setting(5.0, "Between vertices, on a line made of segments", "m", 1, 500)
    heights: bool = setting(True, "Whether it has heights")
    error_m: float = setting(0.3, "Smooth survey error, per axis", "m", 0, 100)
    error_length_m: float = setting(300.0, "Distance over which that error changes", "m", 10)
    vertex_error_m: float = setting(0.03, "Each vertex's own error, per axis", "m", 0, 10)
