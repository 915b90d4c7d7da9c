"""A campaign's figures as tables, for its report and for the manual."""

from rasbs_bringup.report.page import Table
from rasbs_bringup.report.wording import spoken
from rasbs_bringup.simulation.summary import Figures

METHODS = {"rasbs": "RASBS", "paper": "The paper's"}


def by_period(figures: Figures) -> Table:
    columns = {
        "Runs": "runs",
        "Wrong moves": "wrong_moves",
        "Conflicts": "conflicts",
        "Collisions": "collisions",
        "Beyond the brakes": "unpreventable_collisions",
        "False alarms": "false_alarms",
        "Silent trains": "silent_train_alarms",
        "Reports a train-hour": "reports_per_train_hour",
    }
    rows = [
        [name, f"{period} s", *(_cell(methods[method][key]) for key in columns.values())]
        for method, name in METHODS.items()
        for period, methods in figures["by_period_s"].items()
        if methods[method]["runs"]
    ]
    return Table(["Method", "Period", *columns], rows, range(1, len(columns) + 2))


def by_wrong_move(figures: Figures) -> Table:
    columns = ["Wrong move", "Runs", "Conflicts", "Collisions", "Least gap at the stop (m)", "Collisions unprotected"]
    rows = [
        [
            spoken(move),
            *(_cell(counts[key]) for key in ("runs", "conflicts", "collisions", "least_gap_at_stop_m")),
            f"{_all_collisions(counts['unprotected'])} of {counts['unprotected']['runs']}",
        ]
        for move, counts in figures["by_wrong_move"].items()
    ]
    return Table(columns, rows, range(1, len(columns)))


def at_detection(figures: Figures, table: str) -> Table:
    """The paper's Table 4 for "same_edge", and its Table 5 for "neighbouring_edges"."""
    columns = {
        "Runs": "runs",
        "Min (m)": "min_m",
        "Max (m)": "max_m",
        "Mean (m)": "mean_m",
        "Median (m)": "median_m",
        "Deviation (m)": "deviation_m",
        "Collisions": "collisions",
    }
    rows = [
        [name, f"{period} s", *(_cell(spread[key]) for key in columns.values())]
        for method, name in METHODS.items()
        for period, methods in figures["by_period_s"].items()
        if (spread := methods[method][table])
    ]
    return Table(["Method", "Period", *columns], rows, range(1, len(columns) + 2))


def _all_collisions(counts: Figures) -> int:
    return int(counts["collisions"] + counts["unpreventable_collisions"])


def _cell(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"
