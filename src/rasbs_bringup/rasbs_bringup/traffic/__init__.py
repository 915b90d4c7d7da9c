"""Several trains on a single-track line, with the real reporter, dispatcher and supervisor in the loop."""

from pathlib import Path

from rail_common.documents import read_yaml

BUILT_IN = ("single-track",)


def is_traffic(scenario: str | Path) -> bool:
    """Whether a scenario is one of ours, or a file that says `kind: traffic`."""
    if str(scenario) in BUILT_IN:
        return True
    document = read_yaml(Path(scenario)) if Path(scenario).is_file() else None
    return isinstance(document, dict) and document.get("kind") == "traffic"
