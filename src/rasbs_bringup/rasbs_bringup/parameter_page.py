"""Writes docs/parameters.md from the settings' own declarations."""

import dataclasses
import json
import math
import typing
from collections.abc import Iterator
from enum import Enum
from typing import Any

from rail_common.line import Line
from rail_common.settings import declaration_of
from rail_link.link import Link
from rail_link.v2.roster import Roster
from rasbs_bringup.config import Config

HEAD = """# Parameters

`make docs` writes this page from the declarations in the code.

| File | Given by | Example |
| --- | --- | --- |
| A host's settings | `config:=` or `--config` | [train](../config/train.yaml), [station](../config/station.yaml) |
| The line | `line:=` | [line](../config/line.yaml) |
| The radio link | `link:=` | |

A dotted name is nested in YAML: `estimator.gnss.drift_m` is `estimator: {gnss: {drift_m: 1.5}}`. `[]` marks an item of
a list. A host's settings are also read-only ROS parameters under their dotted names, which override the file; lists of
records are set in the file alone. An unknown or out-of-range setting stops start-up by name, and `rasbs check` tells
the same without starting anything. The launch arguments are in [running.md](running.md).
"""
HEADER = "| Setting | Default | Unit | Range | Meaning |\n| --- | --- | --- | --- | --- |\n"


def parameter_page() -> str:
    hints = typing.get_type_hints(Config)
    sections = [(f"`{field.name}`", hints[field.name], f"{field.name}.") for field in dataclasses.fields(Config)]
    sections += [("The line's file", Line, ""), ("The radio link's file", Roster, "")]
    sections += [("The radio link's file, version 1", Link, "")]
    return HEAD + "".join(f"\n## {title}\n\n{HEADER}{''.join(_rows(kind, prefix))}" for title, kind, prefix in sections)


def _rows(kind: Any, prefix: str) -> Iterator[str]:
    hints = typing.get_type_hints(kind)
    for field in dataclasses.fields(kind):
        name, hint, declared = prefix + field.name, hints[field.name], declaration_of(field)
        if dataclasses.is_dataclass(hint):
            yield from _rows(hint, f"{name}.")
            continue
        default = "required" if field.default is dataclasses.MISSING else f"`{json.dumps(field.default)}`"
        cells = f"`{name}`", default, declared.unit, _range(hint, declared.low, declared.high), declared.description
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"
        for item in filter(dataclasses.is_dataclass, typing.get_args(hint)):
            yield from _rows(item, f"{name}[]." if typing.get_origin(hint) is tuple else f"{name}.")


def _range(hint: Any, low: float, high: float) -> str:
    if isinstance(hint, type) and issubclass(hint, Enum):
        return ", ".join(f"`{member.value}`" for member in hint)
    if math.isfinite(high):
        return f"{low:g} to {high:g}"
    return f"from {low:g}" if math.isfinite(low) else ""


if __name__ == "__main__":
    print(parameter_page(), end="")
