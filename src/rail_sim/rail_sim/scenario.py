"""Everything about a simulated run but its seed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rail_common.settings import setting
from rail_sim.declaring import required
from rail_sim.faults import OF_STATIONS, Fault
from rail_sim.gnss_settings import GnssSettings
from rail_sim.imu import ImuSettings
from rail_sim.line_settings import LineSettings, MapSettings
from rail_sim.references import ReferenceSettings
from rail_sim.stations import StationSettings
from rail_sim.train_settings import TrainSettings
from rail_sim.wheel import WheelSettings


@dataclass(frozen=True)
class Scenario:
    line: LineSettings = required("The true track")
    train: TrainSettings = required("The train and its journey")
    name: str = setting("", "By default the file's")
    description: str = setting("", "What it shows")
    runs: int = setting(20, "How many runs are made unless the command says otherwise", "", 1, 1_000_000)
    longest_s: float = setting(43_200.0, "A run is cut off after this time", "s", 1, 172_800)
    map: MapSettings | None = setting(MapSettings(), "The product's map; null for none")
    gnss: GnssSettings = setting(GnssSettings(), "The receiver")
    imu: ImuSettings | None = setting(None, "The IMU, if there is one")
    wheel: WheelSettings | None = setting(None, "The odometer, if there is one")
    references: ReferenceSettings | None = setting(ReferenceSettings(), "Balises and platform marks")
    stations: StationSettings | None = setting(None, "Stations with receivers, and their radio")
    survey_runs: int = setting(0, "How many other runs the blocked areas are surveyed from", "", 0, 100)
    faults: tuple[Fault, ...] = setting((), "What goes wrong")
    baseline_balises_m: tuple[float, ...] = setting((), "Balises of an odometer-and-balise system to compare", "m", 0)
    config: Mapping[str, Any] = field(default_factory=dict)  # the product's configuration, which no sensor reads
    variants: Mapping[str, "Scenario"] = field(default_factory=dict)
    journey: bool = setting(False, "Whether the product is told the route and the supervised stops as its journey")

    def __post_init__(self) -> None:
        if self.baseline_balises_m and (self.wheel is None or self.wheel.reports_speed):
            raise ValueError("baseline_balises_m needs a wheel that reports distance")
        names = [site.name for site in self.stations.sites] if self.stations else []
        for number, fault in enumerate(self.faults):
            if fault.kind in OF_STATIONS and not (names and fault.strikes(*names)):
                known = f"the stations are {', '.join(names)}" if names else "there are no stations"
                raise ValueError(f"faults[{number}] strikes {fault.station or 'a station'}, but {known}")
