"""A campaign's figures as tables, for its report and for the manual."""

import math
from collections.abc import Sequence

from rasbs_bringup.report.page import Table
from rasbs_bringup.report.wording import spoken
from rasbs_bringup.simulation.summary import Figures
from rasbs_bringup.traffic.runs import Method, Outcome
from rasbs_bringup.traffic.scenario import WrongMove

TIMES_S = {"Under 10 s": (0, 10), "10 to 20 s": (10, 20), "Over 20 s": (20, math.inf)}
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


def by_position(outcomes: Sequence[Outcome]) -> Table:
    """Wrongly set switches are counted apart from drivers' wrong moves, as some are beyond any position sensor."""
    columns = [
        "Position from",
        "Runs",
        "False alarms",
        "Drivers' wrong moves",
        "Collisions",
        "Wrong switches",
        "Collisions",
    ]
    rows = []
    for name, estimator in (("The stand-in", False), ("The real estimator", True)):
        runs = [one for one in outcomes if one.method is Method.RASBS and one.estimator == estimator]
        counts = [len(runs), sum(len(one.false_alarms) for one in runs)]
        for switch in (False, True):
            moves = [one for one in runs if one.began_m and (one.wrong_move is WrongMove.WRONG_SWITCH) == switch]
            counts += [len(moves), sum(one.collided for one in moves)]
        rows += [[name, *map(str, counts)]] if runs else []
    return Table(columns, rows, range(1, len(columns)))


def wrong_switches(outcomes: Sequence[Outcome]) -> Table:
    """By the running time to the other train, when the switch was thrown."""
    runs = [
        (one.began_m / one.began_mps, one)
        for one in outcomes
        if one.method is Method.RASBS and one.wrong_move is WrongMove.WRONG_SWITCH and one.began_m and one.began_mps
    ]
    rows = []
    for name, (low_s, high_s) in TIMES_S.items():
        if band := [one for time_s, one in runs if low_s <= time_s < high_s]:
            counts = len(band), sum(one.collided for one in band), sum(not one.preventable for one in band)
            rows.append([name, *map(str, counts)])
    return Table(["Time to the other train", "Runs", "Collisions", "Of those, beyond the brakes"], rows, range(1, 4))


def _all_collisions(counts: Figures) -> int:
    return int(counts["collisions"] + counts["unpreventable_collisions"])


def _cell(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"
