"""A report's layout: headline figures, then sections of prose, tables and charts. All text is escaped."""

import importlib.util
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

MOST_TABLE_ROWS = 500
NO_CHARTS = "Charts are left out, as plotly is missing or, like Debian's, lacks its script: pip install plotly"


class Headline(NamedTuple):
    label: str
    value: str
    note: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()  # the columns to set flush right


@dataclass(frozen=True)
class Chart:
    """A Plotly figure as plain lists and dictionaries. Users' text in it must go through `charts.plain`."""

    data: Sequence[dict[str, Any]]
    layout: dict[str, Any]


class Section(NamedTuple):
    title: str
    blocks: Sequence[str | Table | Chart]


def write_page(
    path: Path, title: str, subtitle: str, headlines: Sequence[Headline], sections: Sequence[Section]
) -> None:
    """Sections without blocks are left out."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.tests.update(table=lambda block: isinstance(block, Table), chart=lambda block: isinstance(block, Chart))
    templates.filters["figure"] = _figure
    if (plotly := _plotly_script()) is None:  # the figures and tables must not be lost with the charts
        print(f"rasbs: warning: {NO_CHARTS}", file=sys.stderr)
        sections = [
            Section(title, [NO_CHARTS if isinstance(block, Chart) else block for block in blocks])
            for title, blocks in sections
        ]
    parts = templates.get_template("page.html").generate(
        title=title,
        subtitle=subtitle,
        headlines=headlines,
        sections=[section for section in sections if section.blocks],
        most_rows=MOST_TABLE_ROWS,
        plotly=plotly or "",
    )
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines(parts)


def _figure(chart: Chart) -> str:
    figure = json.dumps({"data": chart.data, "layout": chart.layout}, separators=(",", ":"), allow_nan=False)
    return figure.replace("<", "\\u003c")  # so that no text can end the script element


def _plotly_script() -> str | None:
    # Found without importing Plotly, whose Python layer takes longer than the rest of a report.
    package = importlib.util.find_spec("plotly")
    bundled = [Path(package.origin).parent / "package_data" / "plotly.min.js"] if package and package.origin else []
    return next((path.read_text(encoding="utf-8") for path in bundled if path.is_file()), None)
