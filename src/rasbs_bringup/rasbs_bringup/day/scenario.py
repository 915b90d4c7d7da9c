"""What a working day may set, and its file."""

from dataclasses import dataclass, field
from pathlib import Path

from rail_common.settings import build_settings, setting
from rail_sim.gnss_settings import GnssSettings
from rasbs_bringup.config import Config
from rasbs_bringup.day import BUILT_IN
from rasbs_bringup.traffic.scenario import MODEST_RECEIVER, RadioSettings, check_train, read_scenario


@dataclass(frozen=True)
class DayScenario:
    name: str = setting("", "The file's name, unless given")
    hours: int = setting(16, "Each train of the shuttle makes one round trip an hour", "h", 1, 48)
    speed_kmh: tuple[float, float] = setting((65.0, 75.0), "The range of the trains' speeds", "km/h", 40.0, 120.0)
    driver_braking_mps2: tuple[float, float] = setting((0.45, 0.6), "The range of drivers' braking", "m/s²", 0.2, 0.8)
    map_error_m: float = setting(0.3, "The smooth error of the map that the product is given, per axis", "m", 0.0, 10.0)
    gnss: GnssSettings = MODEST_RECEIVER
    radio: RadioSettings = field(default_factory=RadioSettings)
    config: Config = field(default_factory=Config)

    def __post_init__(self) -> None:
        check_train(self.config.supervisor.train)


def load_day(source: str) -> DayScenario:
    """The built-in day by name, or a YAML file."""
    if source in BUILT_IN:
        return DayScenario(source)
    path = Path(source)
    return build_settings(DayScenario, {"name": path.stem} | read_scenario(path, "day"), path)
