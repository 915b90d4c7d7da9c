import numpy as np
import pytest

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate, Mode
from rail_fusion.reasons import Doubt, Rejection
from rail_map.geodesy import moved
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.report import charts, explaining, trip_tables
from rasbs_bringup.report.trip import TripReport
from rasbs_bringup.trip import Trip

START = 1_700_000_000.0


def eastward(origin, seconds, ahead_m=0.0, left_m=0.0):
    return [(START + second, *moved(*origin, 10 * second + ahead_m, left_m)) for second in seconds]


def trip_through(points, protection_m=5.0):
    trip = Trip()
    for point in points:
        trip.add(Estimate(*point, 0.0, 10.0, 0.0, protection_m, 1.0, 0.1, Mode.GNSS))
    return trip


@pytest.mark.parametrize("origin", [(50.0, 4.0), (-16.8, 179.998)])
def test_errors_are_split_along_and_across_the_true_path(origin):
    rows = trip_through(eastward(origin, np.arange(0.5, 40), ahead_m=3, left_m=-4)).rows()
    errors = Truth(eastward(origin, range(41))).errors(rows)
    assert np.array(errors)[:, 10:] == pytest.approx(np.tile([[3], [-4], [5]], 30), abs=0.01)


def test_rows_in_a_gap_of_the_truth_are_not_scored():
    rows = trip_through(eastward((50, 4), np.arange(0.5, 40))).rows()
    errors = Truth(eastward((50, 4), [*range(21), *range(30, 36)])).errors(rows)
    assert np.flatnonzero(~np.isnan(errors.along_m)).tolist() == [*range(10, 20), *range(30, 35)]


@pytest.mark.parametrize(("protection_m", "note"), [(5.0, "never outside"), (2.0, "30 rows outside")])
def test_the_headline_tells_whether_the_truth_left_the_bound(protection_m, note):
    trip = trip_through(eastward((50, 4), range(40), ahead_m=3), protection_m)
    headline = TripReport(trip, truth=Truth(eastward((50, 4), range(40)))).headlines()[-1]
    assert (headline.value, headline.alarming) == ("3.00 m", protection_m < 3)
    assert note in headline.note


def test_each_kind_of_trouble_after_the_first_position_is_one_finding():
    waiting, trip = Trip(), trip_through(eastward((50, 4), [0]))
    for second, message in enumerate(["silent for 3.0 s", "silent for 4.0 s", "rejected: innovation"]):
        for each in (waiting, trip):
            each.check([Diagnostic("gnss", Level.WARN, message), Diagnostic("imu", Level.OK, "ok")], START + second)
    assert not waiting.findings
    assert [finding.count for finding in trip.findings.values()] == [2, 1]
    assert [finding.diagnostic.message for finding in trip.main_findings()] == ["silent for 4.0 s"]


def test_every_reason_for_rejecting_a_sample_is_explained():
    assert set(Rejection) <= set(trip_tables.MEANINGS)


def test_a_long_series_is_thinned_without_losing_a_spike():
    values = np.random.default_rng(1).normal(size=360_001)
    values[[123_456, 300_000]] = 99, -99
    values[200_000:210_000] = np.nan
    line = charts.series("bound", START + np.arange(len(values)) / 10, values, "blue")
    assert len(line["y"]) <= charts.MOST_POINTS + 2
    assert {99, -99, None} <= set(line["y"])


def test_a_trip_without_a_position_still_gets_a_report_that_says_so(tmp_path):
    TripReport(Trip()).write(tmp_path / "report.html", "Nothing")
    assert "no fix was good enough to start from" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_every_doubt_of_the_estimator_has_a_sentence_and_a_remedy():
    assert set(Doubt) <= set(explaining.DOUBTS)
    first, second = explaining.explained(Diagnostic("/a/fusion: position", Level.WARN, "no_gnss, off_map"))
    assert (first.what, second.remedy) == ("No fix could be used (no_gnss).", "Extend the map.")
