import math

import pytest

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_common.line import Line, LineStation
from rail_common.settings import build_settings
from rail_sensors.samples import FixType
from rasbs_station.settings import Site, StationSettings
from rasbs_station.sites import with_line
from rasbs_station.station import BaseStation


def test_a_station_reports_its_neighbours_loss_and_delay(bench):
    for number in range(81):
        bench.time += 1
        bench.report("A", 0j)
        report = bench.report("B", 0j)
        if number % 4 != 1:
            bench.stations["A"].hear(report, bench.time + 0.2)
    values = bench.health("A")["station B"].values
    assert (values["loss"], values["delay_s"]) == pytest.approx((20 / 81, 0.2), abs=1e-3)
    assert values["gpsdelta_deg"] == pytest.approx(0, abs=1e-6)


def test_a_neighbour_that_restarts_or_is_heard_twice_has_lost_nothing(bench):
    bench.run(10, 0j, 0j)
    bench.stations["B"] = BaseStation("B", bench.settings)
    bench.run(3, 0j, 0j)
    bench.time += 1
    for report in [bench.report("B", 0j)] * 2:
        bench.stations["A"].hear(report, bench.time)
    health = bench.health("A")["station B"]
    assert (health.level, health.values["loss"], health.values["refused_repeated"]) == (Level.OK, 0, 1)


def test_a_fast_receiver_does_not_flood_the_radio(bench):
    reports = []
    for _ in range(100):
        bench.time += 0.1
        reports.append(bench.report("A", 0j))
    assert 10 <= sum(report is not None for report in reports) <= 12


@pytest.mark.parametrize(
    ("error", "fields", "message"),
    [
        (0j, {"fix_type": FixType.DGPS}, "refused: fix_type"),
        (complex(math.nan, 0), {}, "refused: not_finite"),
        (100 + 0j, {}, "refused: absurd"),
    ],
)
def test_a_station_says_what_is_wrong_with_its_own_fix(bench, error, fields, message):
    bench.report("A", error, **fields)
    assert (bench.health("A")["own fix"].level, bench.health("A")["own fix"].message) == (Level.ERROR, message)


def test_a_silent_receiver_and_a_silent_neighbour_are_named(bench):
    bench.report("A", 0j)
    bench.time += 100
    assert [each.message for each in bench.health("A").values()] == [
        "no fix for 100 s",
        "silent: nothing has been heard",
    ]


def test_a_station_that_is_not_on_the_line_is_refused(bench):
    with pytest.raises(InputError, match="'C' is not among the line's stations: A, B"):
        BaseStation("C", bench.settings)


@pytest.mark.parametrize(
    ("second", "cause"),
    [({"name": "A"}, "lists 'A' twice"), ({"name": "B", "surveyed": False}, "A needs to_next_m")],
)
def test_sites_that_cannot_work_are_refused(second, cause):
    place = {"latitude": 1, "longitude": 2}
    with pytest.raises(InputError, match=cause):
        build_settings(StationSettings, {"sites": [{"name": "A", **place}, second | place]})


def test_a_station_with_no_surveyed_antenna_stands_at_its_stop(tmp_path):
    (tmp_path / "stops.csv").write_text("name,latitude,longitude\nA,50,5\n")
    stations = (LineStation("A", to_next_m=157.3), LineStation("B", (50.0, 5.002)))
    settings = with_line(StationSettings(), Line(stops=str(tmp_path / "stops.csv"), stations=stations))
    assert settings.sites == (Site("A", 50, 5, False, 157.3), Site("B", 50, 5.002))
    with pytest.raises(InputError, match="A has no antenna"):
        with_line(StationSettings(), Line(stations=stations))
