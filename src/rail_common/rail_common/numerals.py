"""Reads numbers as people and spreadsheets write them: decimal commas, grouped thousands, typographic minus signs."""

import re
from collections.abc import Iterable

_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234 is a fraction in Berlin and a thousand in Boston
_FRACTION = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of a file's numbers use, or None where they do not show it."""
    marks = []
    for cell in map(str.strip, cells):
        if (match := _FRACTION.fullmatch(cell)) and not _EITHER.fullmatch(cell):
            marks.append(match[1])
    return max(".,", key=marks.count) if marks else None


def parse_number(text: str, decimal: str | None = None) -> float:
    """The number in a file whose decimal mark is given; it may be NaN or infinite. A ValueError says what is wrong."""
    text = text.translate(_TYPOGRAPHY).strip().removeprefix("'")
    if match := _EITHER.fullmatch(text):
        if match[1] != (decimal or "."):
            raise ValueError(f"could have a decimal or a thousands mark: write it as {_both_ways(text, decimal)}")
    elif match := _GROUPED.fullmatch(text):
        text = f"{match[1].replace(match[2], '')}.{match[4] or 0}"
    if "_" not in text:  # float() would take 1_0 as ten
        try:
            return float(text.replace(",", "."))
        except ValueError:
            pass
    raise ValueError("is not a number")


def _both_ways(text: str, decimal: str | None) -> str:
    whole, rest = text[:-4], text[-3:]
    return f"{whole}{decimal or '.'}{rest} or {whole}{rest}"
