import math

import pytest

from rail_common.diagnostics import Level
from rail_dispatch.reporter import Reporter
from rail_dispatch.settings import ReporterSettings
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_map.network import Place
from rasbs_vehicle.settings import SupervisorSettings

STEP_S = 0.1


class Cab:
    """A train that faces east, and runs over the elements of `route`. Reports are confirmed, unless `deaf`."""

    def __init__(self, network, route, at_m, speed_mps):
        self.network, self.route, self.at_m, self.speed_mps = network, route, at_m, speed_mps
        self.reporter = Reporter("A", ReporterSettings(period_s=60.0), SupervisorSettings(), Topology(network, 3.5))
        self.time, self.deaf, self.orders = 1000.0, False, ()
        (self.first,) = self.run(STEP_S)

    def run(self, seconds, acceleration=0.0, **changes):
        reports = []
        for _ in range(round(seconds / STEP_S)):
            self.time += STEP_S
            self.speed_mps += acceleration * STEP_S
            self.at_m += self.speed_mps * STEP_S
            if report := self.reporter.update(self.estimate(acceleration)._replace(**changes)):
                reports.append(report)
                if not self.deaf:
                    self.reporter.hear(report.time, self.orders)
        return reports

    def causes(self, *arguments, **changes):
        return [report.cause for report in self.run(*arguments, **changes)]

    def estimate(self, acceleration):
        offset_m = self.at_m
        for element in self.route:
            place = Place(element, offset_m, True)
            if (offset_m := offset_m - self.network.elements[element].length_m) <= 0:
                break
        candidate = Candidate(place, 1.0, self.speed_mps, acceleration, 5.0)
        return Estimate(
            self.time, 0.0, 10.0, 0.0, self.speed_mps, acceleration, 5.0, 1.0, 0.05, Mode.GNSS, (candidate,)
        )


def test_a_steady_train_reports_once_a_period_even_over_a_joint(network):
    cab = Cab(network, ["east a", "east b"], 500, 20)
    reports = cab.run(125)
    assert [report.time - cab.first.time for report in reports] == pytest.approx([60, 120])


def test_starting_stopping_and_reversing_are_reported_at_once(network):
    cab = Cab(network, ["west"], 1000, 0.0)
    assert cab.causes(1, acceleration=0.5) == ["started"]
    assert cab.causes(1, acceleration=-0.5) == ["stopped"]
    (back,) = cab.run(1, acceleration=-0.5)
    assert (back.cause, back.candidates[0].place.forward) == ("reversed", False)
    assert back.candidates[0].speed_mps > 0
    assert (back.ahead_m, back.behind_m) == (52.0, 0.0)


def test_a_standing_train_keeps_facing_the_way_that_it_last_ran(network):
    cab = Cab(network, ["west"], 1000, -0.5)
    (stopped,) = cab.run(1, acceleration=0.5)
    assert (stopped.speed_mps, stopped.candidates[0].place.forward) == (0.0, False)


def test_noise_that_flips_the_sign_of_a_stopping_trains_speed_is_no_reversal(network):
    cab = Cab(network, ["west"], 1000, 0.5)
    cab.speed_mps = -0.2
    (stopped,) = cab.run(STEP_S)
    assert (stopped.cause, stopped.candidates[0].place.forward) == ("stopped", True)


def test_leaving_a_loop_is_reported_while_the_train_can_still_be_held_in_it(network):
    (report,) = Cab(network, ["main", "east a"], 100, 20).run(40)
    assert report.cause == "leaving"
    assert 552 - report.candidates[0].place.offset_m == pytest.approx(5 + 5 * 20 + 20 * 20 / 2 / 0.82, abs=5)


def test_the_track_taken_at_a_facing_switch_is_reported(network):
    (report,) = Cab(network, ["west", "loop"], 2950, 10).run(10)
    assert (report.cause, report.candidates[0].place.element) == ("track", "loop")


def test_braking_is_reported_once_and_then_foretold(network):
    assert Cab(network, ["west"], 500, 20).causes(30, acceleration=-0.5) == ["pace"]


def test_creeping_too_slowly_to_count_as_a_start_is_still_reported(network):
    assert Cab(network, ["west"], 500, 0.25).causes(45) == ["pace"]


def test_a_report_is_repeated_unchanged_until_it_is_confirmed(network):
    cab = Cab(network, ["west"], 1000, 0.0)
    cab.deaf = True
    copies = cab.run(3, acceleration=0.5)
    assert len(copies) >= 4
    assert len(set(copies)) == 1
    cab.reporter.hear(cab.first.time, ())
    assert cab.run(0.6, acceleration=0.5) == copies[:1]
    cab.reporter.hear(copies[0].time, ())
    assert cab.run(3, acceleration=0.5) == []


def test_with_no_dispatcher_repeats_grow_rare_and_the_diagnostic_says_so(network):
    cab = Cab(network, ["west"], 1000, 0.0)
    assert cab.reporter.diagnostics(cab.time)[0].level is Level.OK
    cab.deaf = True
    assert 5 < len(cab.run(119)) < 35
    assert cab.reporter.diagnostics(cab.time)[0].message.startswith("unconfirmed")


def test_an_order_that_has_arrived_is_reported_back(network):
    cab = Cab(network, ["west"], 1000, 10)
    cab.reporter.hear(0.0, ["alarm 1"])
    assert cab.run(STEP_S)[0].orders == ("alarm 1",)


@pytest.mark.parametrize("field", ["speed_mps", "protection_m", "latitude"])
def test_an_unusable_position_leaves_the_train_silent(network, field):
    cab = Cab(network, ["west"], 100, 10)
    assert cab.run(70, **{field: math.nan}) == []
    assert cab.reporter.diagnostics(cab.time)[0].message.startswith("no_position")


def test_a_bound_that_covers_a_position_too_unlikely_to_report_is_reported_whole(network):
    (report,) = Cab(network, ["west"], 100, 10).run(1, protection_m=30.0)
    assert [candidate.protection_m for candidate in report.candidates] == [30.0]


def test_leaving_the_map_is_reported(network):
    (report,) = Cab(network, ["west"], 100, 10).run(1, candidates=())
    assert (report.cause, report.candidates, report.is_sound) == ("track", (), True)


@pytest.mark.parametrize(("element", "permille"), [("west", 0), ("east b", -20), ("far", -30)])
def test_the_brake_is_reported_for_the_fall_ahead_and_for_the_worst_where_that_is_unknown(network, element, permille):
    report = Cab(network, [element], 200, 10).first
    assert report.deceleration_mps2 == pytest.approx(1.0 + 9.81 * permille / 1000 / 1.06, abs=0.005)


def test_reports_go_on_after_the_clock_is_set_back(network):
    cab = Cab(network, ["west"], 100, 10)
    cab.time -= 500
    assert len(cab.run(1)) == 1


@pytest.mark.parametrize(("leading", "ends_m"), [("", (26, 26, 31)), ("front", (0, 52, 5)), ("rear", (52, 0, 5))])
def test_while_its_facing_is_unknown_the_report_covers_both_ways_unless_the_driver_has_said(network, leading, ends_m):
    cab = Cab(network, ["west"], 100.0, 10.0)
    cab.reporter.leading = leading
    report = cab.run(3, 0.5, facing_known=False)[-1]
    assert (report.ahead_m, report.behind_m, report.candidates[0].protection_m) == ends_m


def test_a_length_that_the_driver_enters_is_reported_at_once(network):
    cab = Cab(network, ["west"], 100.0, 0.0)
    cab.reporter.length_m = 104.0
    assert [(report.cause, report.behind_m) for report in cab.run(5)] == [("length", 104.0)]


def test_a_position_that_is_only_claimed_is_not_reported(network):
    cab = Cab(network, ["west"], 100.0, 0.0)
    assert cab.causes(70, reasons=("position_claimed",)) == []
    assert cab.causes(1) == ["periodic"]


def test_a_track_that_comes_up_while_a_train_stands_is_reported_only_once_it_leads(network):
    cab = Cab(network, ["main"], 300.0, 0.0)

    def tracks(**odds):
        candidates = tuple(Candidate(Place(name, 300.0, True), p, 0.0, 0.0, 5.0) for name, p in odds.items())
        return {each.place.element for report in cab.run(61, candidates=candidates) for each in report.candidates}

    assert tracks(main=0.8, loop=0.2) == {"main"}
    assert tracks(loop=0.6, main=0.4) == {"main", "loop"}
