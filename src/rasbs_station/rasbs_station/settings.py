"""The `stations` section of the configuration. Errors are one standard deviation, per axis."""

from dataclasses import dataclass, field
from enum import StrEnum

from rail_common.settings import REQUIRED, setting
from rail_map.geodesy import east_north


class Method(StrEnum):
    NONE = "none"
    GPSDELTA = "gpsdelta"  # Pinto Neto et al. (2020), Algorithms 1 and 2
    VECTOR = "vector"  # the weighted error vector; GPSDelta where no surveyed station is heard


@dataclass(frozen=True)
class Site:
    name: str = setting(REQUIRED, "The station's name")
    latitude: float = setting(REQUIRED, "Of the antenna; if not surveyed, of its place on the map", "°", -90, 90)
    longitude: float = setting(REQUIRED, "Of the same point", "°", -180, 180)
    surveyed: bool = setting(True, "The antenna's coordinates are good to about 0.1 m")
    to_next_m: float | None = setting(None, "Straight distance to the next antenna; else by coordinates", "m", 1, 1e5)

    def offset_m(self, latitude: float, longitude: float) -> tuple[float, float]:
        """East and north from here to a place."""
        return east_north(self.latitude, self.longitude, latitude, longitude)


@dataclass(frozen=True)
class GpsDeltaSettings:
    window: int = setting(50, "Pairs of fixes from which one GPSDelta is found", "", 2, 10_000)
    step_deg: float = setting(1e-6, "Step of the search", "°", 1e-7, 1e-4)


@dataclass(frozen=True)
class StationSettings:
    method: Method = setting(Method.VECTOR, "How a train corrects its fixes")
    sites: tuple[Site, ...] = setting((), "The stations, in their order along the line")
    period_s: float = setting(1.0, "A station reports at most this often", "s", 0.1, 60)
    hold_s: float = setting(60.0, "A correction counts in full until it is this old", "s", 1, 3600)
    fade_s: float = setting(240.0, "It then fades to nothing over this time", "s", 1, 3600)
    max_error_m: float = setting(25.0, "A larger correction is absurd, and refused", "m", 1, 200)
    max_hdop: float = setting(6.0, "A station's fix with a higher HDOP is refused", "", 0.5, 100)
    max_distance_m: float = setting(50_000.0, "A station farther from the train is not used", "m", 100, 500_000)
    prior_trust: float = setting(0.9, "Chance, before any evidence, that the train shares the error", "", 0.01, 0.99)
    uncorrected_m: float = setting(2.0, "Least drifting error of a fix whose correction is of no use", "m", 0.1, 100)
    min_residual_m: float = setting(0.25, "Least drifting error claimed for a corrected fix", "m", 0.01, 100)
    gpsdelta: GpsDeltaSettings = field(default_factory=GpsDeltaSettings)

    def __post_init__(self) -> None:
        names = [site.name for site in self.sites]
        for index, name in enumerate(names):
            if not name or name in names[:index]:
                raise ValueError(f"sites lists {name!r} twice" if name else f"sites[{index}].name is empty")
        for site, following in zip(self.sites, self.sites[1:], strict=False):
            if site.to_next_m is None and not (site.surveyed and following.surveyed):
                raise ValueError(f"sites: {site.name} needs to_next_m, as it or {following.name} is not surveyed")
