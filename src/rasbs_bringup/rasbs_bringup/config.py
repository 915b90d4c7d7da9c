"""The one configuration file. Every section and every setting in it is optional."""

from dataclasses import dataclass, field
from pathlib import Path

from rail_common import line
from rail_common.settings import build_settings
from rail_dispatch.settings import DispatchSettings, ReporterSettings
from rail_fusion.blocked.settings import SurveySettings
from rail_fusion.settings import EstimatorSettings
from rail_sensors.settings import SensorSettings
from rasbs_station.settings import StationSettings
from rasbs_vehicle.display.settings import CabSettings
from rasbs_vehicle.settings import OutputSettings, SupervisorSettings

VERSION = line.VERSION


@dataclass(frozen=True)
class Config:
    sensors: SensorSettings = field(default_factory=SensorSettings)
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)
    stations: StationSettings = field(default_factory=StationSettings)
    supervisor: SupervisorSettings = field(default_factory=SupervisorSettings)
    output: OutputSettings = field(default_factory=OutputSettings)
    reporter: ReporterSettings = field(default_factory=ReporterSettings)
    dispatch: DispatchSettings = field(default_factory=DispatchSettings)
    survey: SurveySettings = field(default_factory=SurveySettings)
    cab: CabSettings = field(default_factory=CabSettings)


def load_config(path: Path | None) -> Config:
    """The defaults where there is no file."""
    return Config() if path is None else build_settings(Config, line.read_sections(path), path)
