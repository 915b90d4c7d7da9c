"""What a station tells its neighbours and the trains."""

from typing import NamedTuple

from rasbs_station.settings import Site

Coordinates = tuple[float, float]  # latitude and longitude


class GpsDelta(NamedTuple):
    """The result of one window of fixes at a station and its neighbour."""

    time: float  # of the window's last fix
    span_s: float
    delta_deg: float  # added to the neighbour's latitude and longitude, it makes the distance right
    rmse_m: float  # of the distance, with that added
    own_mean: Coordinates
    neighbour_mean: Coordinates


class Neighbour(NamedTuple):
    site: Site
    distance_m: float  # the known, straight distance between the antennas
    gpsdelta: GpsDelta | None = None  # none until a window is full


class StationReport(NamedTuple):
    """Each is complete in itself, so a lost one costs only its fix."""

    time: float  # of the fix
    site: Site
    counter: int  # rises by one with each report, from the station's start
    sent: float  # by the station's clock
    latitude: float  # as the receiver measured it
    longitude: float
    hdop: float | None = None
    neighbours: tuple[Neighbour, ...] = ()

    @property
    def error_m(self) -> tuple[float, float]:
        """East and north from the antenna to the fix. It is the receiver's error if the site is surveyed."""
        return self.site.offset_m(self.latitude, self.longitude)
