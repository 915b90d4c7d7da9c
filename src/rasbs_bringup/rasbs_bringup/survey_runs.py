"""Reads the recordings that `rasbs map build` draws a line from."""

from pathlib import Path

from rail_common.errors import InputError
from rail_fusion.smoothing.fixes import FEWEST_SATELLITES, POOR_HDOP, POOR_SIGMA_M, is_good
from rail_map.draft import Draft
from rail_map.network import Finding
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType, GnssFix
from rail_sensors.settings import SensorSettings

POOR = f"sigma_m over {POOR_SIGMA_M:g} m, an HDOP over {POOR_HDOP:g} or fewer than {FEWEST_SATELLITES} satellites"


def good_fixes(path: Path, sensors: SensorSettings, draft: Draft) -> list[GnssFix]:
    """Fixes that their own receiver calls poor are left out, which is added to the draft's findings."""
    name = path.resolve().name
    fixes = [fix for fix in open_recording(path, sensors).fixes() if fix.fix_type is not FixType.PROPAGATED]
    if poor := [fix for fix in fixes if not is_good(fix)]:
        if len(poor) == len(fixes):
            raise InputError(f"has no fix good enough to draw track from: all have {POOR}", path)
        message = f"{len(poor):,} of the {len(fixes):,} fixes of {name} are left out, as they have {POOR}"
        draft.findings.append(Finding("survey", message, poor[0].latitude, poor[0].longitude))
    return [fix for fix in fixes if is_good(fix)]
