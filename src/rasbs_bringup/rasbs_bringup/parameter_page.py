"""Writes docs/parameters.md from the settings' own declarations."""

import dataclasses
import json
import re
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

`make docs` writes this page from the declarations in the code. Most sections belong in a host's file, such as
[train.yaml](../config/train.yaml) or [station.yaml](../config/station.yaml).

A dotted name is nested in YAML: `estimator.gnss.drift_m` is `estimator: {gnss: {drift_m: 1.5}}`. `[]` marks an item of
a list. The unit ends the name (`_mps2` is m/s²), or else follows the default. A host's settings, except lists of
records, are also read-only ROS parameters, which override the file. An unknown setting stops start-up and
`rasbs check`. So does a value that is out of range, with a message that gives the range.
"""
HEADER = "| Setting | Default | Meaning |\n|---|---|---|\n"
UNIT_IN_NAME = re.compile(r"(_(m|s|mps|mps2|radps|hz|deg|db|permille|bits)|baud)$")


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
        if field.name == "columns":  # their names say what they are
            names = ", ".join(f"`{column.name}`" for column in dataclasses.fields(hint))
            yield f"| `{name}` |  | A CSV log's own header for any of {names} |\n"
            continue
        if dataclasses.is_dataclass(hint):
            yield from _rows(hint, f"{name}.")
            continue
        default = "required" if field.default is dataclasses.MISSING else f"`{json.dumps(field.default)}`"
        if declared.unit and not UNIT_IN_NAME.search(name):
            default += f" {declared.unit}"
        cells = f"`{name}`", default, declared.description + _choices(hint)
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"
        for item in filter(dataclasses.is_dataclass, typing.get_args(hint)):
            yield from _rows(item, f"{name}[]." if typing.get_origin(hint) is tuple else f"{name}.")


def _choices(hint: Any) -> str:
    kinds = [kind for kind in (hint, *typing.get_args(hint)) if isinstance(kind, type) and issubclass(kind, Enum)]
    return "".join(f" ({', '.join(f'`{member.value}`' for member in kind)})" for kind in kinds)


if __name__ == "__main__":
    print(parameter_page(), end="")
