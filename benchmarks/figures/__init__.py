"""One module for each topic of docs/figures.md. Each has `measure()`, which returns its section in Markdown."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Floats get two decimals; format them first for anything else."""
    first, *others = (f"| {' | '.join(map(_cell, line))} |" for line in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *others])


def _cell(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else str(value).replace("|", "\\|")
