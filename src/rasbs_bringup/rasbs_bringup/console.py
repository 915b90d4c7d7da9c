"""What a command shows in the terminal: progress, warnings and a summary."""

import sys
from collections.abc import Generator, Iterable
from dataclasses import replace
from pathlib import Path

from rail_common.diagnostics import Diagnostic
from rail_sensors.recording import Recording
from rail_sensors.samples import Sample
from rasbs_bringup.report.explaining import explained
from rasbs_bringup.report.page import Headline
from rasbs_bringup.report.trip_tables import when
from rasbs_bringup.trip import Finding

SAMPLES_PER_UPDATE = 256


def with_progress(recording: Recording) -> Generator[Sample, None, None]:
    """The recording's samples, with a progress bar if there is a terminal to show it."""
    if not sys.stderr.isatty():
        yield from recording.samples()
        return
    from tqdm import tqdm  # only a terminal pays for its start-up time

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc=recording.path.name, total=1.0, bar_format=layout, leave=False, miniters=0) as bar:
        for count, sample in enumerate(recording.samples()):
            if count % SAMPLES_PER_UPDATE == 0:
                bar.update(recording.progress() - bar.n)
            yield sample


def print_notes(notes: Iterable[Diagnostic]) -> None:
    """What a reader took and left."""
    for note in notes:
        print(f"Read {note.name}: {note.message}")


def print_warnings(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        print(f"rasbs: warning: {diagnostic.name}: {diagnostic.message}", file=sys.stderr)


def print_findings(findings: Iterable[Finding]) -> None:
    print_warnings(
        replace(each.diagnostic, message=" ".join(filter(None, (*words, f"({when(each)})"))))
        for each in findings
        for words in explained(each.diagnostic)
    )


def print_summary(headlines: Iterable[Headline], report: Path) -> None:
    for headline in headlines:
        print(f"{headline.label:<18}{headline.value:<10} {headline.note}")
    print(f"{'Report':<18}{report}")
