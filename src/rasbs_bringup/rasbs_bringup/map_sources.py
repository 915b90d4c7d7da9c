"""Opens map sources of every kind. Survey runs are read here, as rail_map knows nothing of sensors."""

import sys
from collections.abc import Sequence
from pathlib import Path

from rail_map.account import Account
from rail_map.draft import Draft
from rail_map.importers.tables import is_recording
from rail_map.loading import build_network, load_network, source_format
from rail_map.network import Network
from rail_sensors import recording
from rail_sensors.formats.signatures import Format, format_of
from rail_sensors.settings import SensorSettings

STANDING_MPS = 0.3  # slower fixes only show the receiver's drift
MISREADINGS = ("incomplete", "unread", "stray vertex", "attribute")  # the kinds of finding that every command shows

_DEFAULTS = SensorSettings()


def open_map(*sources: Path, sensors: SensorSettings = _DEFAULTS, accounts: list[Account] | None = None) -> Network:
    """Warns of what may make the map wrong, unless the caller collects the `accounts` to report on it in full."""
    runs = [path for path in sources if _is_run(path)]
    if len(sources) == 1 and not runs and source_format(sources[0]) == "store":
        network = load_network(sources[0])
    else:
        draft = _surveyed(runs, sensors)
        network = build_network([path for path in sources if path not in runs], draft)
        if accounts is not None:
            accounts += draft.accounts
    if accounts is None:
        warn_of_misreadings(network)
    return network


def warn_of_misreadings(network: Network) -> None:
    for kind in MISREADINGS:
        if messages := [finding.message for finding in network.findings if finding.kind == kind]:
            more = f" (and {len(messages) - 1:,} more, which `rasbs map info` lists)" if messages[1:] else ""
            shown = "".join(letter if letter.isprintable() else " " for letter in messages[0])
            print(f"rasbs: warning: map: {shown}{more}", file=sys.stderr)


def _is_run(path: Path) -> bool:
    if not recording.is_recording(path):
        return source_format(path) == "table" and is_recording(path)
    if path.is_file() and format_of(path) is Format.GPX:
        from rail_map.importers.drawings import is_recorded  # slow to import

        return is_recorded(path)
    return True


def _surveyed(paths: Sequence[Path], sensors: SensorSettings) -> Draft:
    draft = Draft()
    if paths:
        from rail_map.importers.survey import Run, add_surveyed_lines  # slow to import
        from rasbs_bringup.survey_runs import good_fixes

        runs = []
        for path in paths:
            good = good_fixes(path, sensors, draft)
            fixes = [fix for fix in good if fix.speed_mps is None or fix.speed_mps >= STANDING_MPS]
            runs.append(Run(path.resolve().name, [fix.latitude for fix in fixes], [fix.longitude for fix in fixes]))
        add_surveyed_lines(draft, runs)
    return draft
