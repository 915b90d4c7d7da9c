"""How far a run's fixes lie from the mapped track, for `rasbs doctor`."""

from statistics import median

from rail_common.diagnostics import Diagnostic, Level
from rail_map.network import Network
from rail_sensors.samples import FixType, GnssFix, Sample
from rasbs_bringup.map_check import NEAR_MAP_M, advice_off_the_map
from rasbs_bringup.report.wording import length

NAME = "Distance from the map"
MAX_FIXES = 1000
USUAL_M, OFF_TRACK_M = 5.0, 20.0
MAX_OFF_TRACK_SHARE = 0.1


class MapDistance:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._fixes: list[GnssFix] = []
        self._period_s = 0.5

    def add(self, sample: Sample) -> None:
        """Keeps an even selection, however long the run."""
        if not isinstance(sample, GnssFix) or sample.fix_type is FixType.PROPAGATED:
            return
        if not self._fixes or sample.time - self._fixes[-1].time >= self._period_s:
            self._fixes.append(sample)
        if len(self._fixes) > MAX_FIXES:
            self._fixes, self._period_s = self._fixes[::2], 2 * self._period_s

    def findings(self) -> list[Diagnostic]:
        if not self._fixes:
            return []
        distances = [self._network.nearest(fix.latitude, fix.longitude).distance_m for fix in self._fixes]
        usual_m, off = median(distances), sum(metres > OFF_TRACK_M for metres in distances) / len(distances)
        reading = f"the median fix is {length(usual_m)} from a track, and {off:.0%} are beyond {OFF_TRACK_M:g} m"
        if min(distances) > NEAR_MAP_M:
            advice = advice_off_the_map(self._fixes, self._network)
            return [Diagnostic(NAME, Level.ERROR, f"the nearest track is {length(min(distances))} away: {advice}")]
        if off > MAX_OFF_TRACK_SHARE:
            return [Diagnostic(NAME, Level.WARN, f"{reading}: the map lacks some of the run, or the receiver strays")]
        if usual_m > USUAL_M:
            return [Diagnostic(NAME, Level.WARN, f"{reading}: check the map's datum, and where the antenna is mounted")]
        return [Diagnostic(NAME, Level.OK, reading)]
