import math

import pytest

from rail_dispatch.alarms import RefusedError


def meet(office):
    office.tell("A", "west", 500, 20)
    office.tell("B", "west", 2500, -20)
    return office.update()


def stand(office, **changes):
    """Both trains report that they stand, until the conflict has cleared."""
    for _ in range(7):
        office.tell("A", "west", 800, 0, **changes)
        office.tell("B", "west", 2200, 0, east=False, **changes)
        sent = office.update()
    return sent


def test_a_conflict_is_one_alarm_whose_orders_are_repeated_unchanged(office):
    first = meet(office)
    assert [order.place is None for order in first["A"]] == [True, False]
    assert office.update() == office.update() == first
    assert [entry.change for entry in office.dispatcher.alarms.take_entries()] == ["raised"]


def test_orders_outlast_the_conflict_and_the_acknowledgement_until_a_release(office):
    orders = meet(office)
    with pytest.raises(RefusedError, match="acknowledged first"):
        office.dispatcher.release(1, office.time)
    office.dispatcher.alarms.acknowledge(1, office.time)
    with pytest.raises(RefusedError, match="still there"):
        office.dispatcher.release(1, office.time)
    assert stand(office, orders=("alarm 1",)) == orders
    office.dispatcher.release(1, office.time)
    assert office.update() == office.update() == {"A": (), "B": ()}  # repeated, as both still say that they hold one
    assert not office.dispatcher.alarms.open


def test_a_conflict_that_returns_must_be_acknowledged_again(office):
    meet(office)
    office.dispatcher.alarms.acknowledge(1, office.time)
    stand(office)
    office.tell("A", "west", 800, 2)
    office.update()
    alarm = office.dispatcher.alarms.open[1]
    assert (alarm.active, alarm.acknowledged) == (True, False)


def test_released_trains_may_close_up_on_sight_but_no_faster(office):
    meet(office)
    office.dispatcher.alarms.acknowledge(1, office.time)
    stand(office)
    office.dispatcher.release(1, office.time)
    office.tell("A", "west", 800, 3)
    assert office.update()["A"] == ()
    office.tell("A", "west", 804, 5)
    assert office.update()["A"]


def test_a_train_with_no_position_is_told_again_that_its_order_is_withdrawn(office):
    office.status("A")
    office.dispatcher.stop("A", office.time)
    assert office.update()["A"]
    office.dispatcher.release(1, office.time)
    office.update()  # this one is lost
    office.status("A")
    assert office.update() == {"A": ()}


def test_an_urgent_report_is_not_kept_waiting_for_the_next_pass(office):
    office.tell("B", "west", 2500, -20)
    office.update()
    office.tell("A", "west", 500, 20, cause="started")
    assert office.update(after_s=0.1)["A"]


def test_each_copy_of_a_report_is_confirmed_and_an_old_one_changes_nothing(office):
    office.tell("A", "west", 500, 20)
    office.update()
    office.tell("A", "west", 100, 20, time=office.START - 20)
    (answer,) = office.dispatcher.update(office.time)
    assert answer.confirms == office.START
    assert office.dispatcher.fleet.trains["A"].latest.candidates[0].place.offset_m == 500


def test_a_silent_train_is_flagged_and_still_in_the_way_a_week_later(office):
    office.tell("A", "west", 1500, 0)
    office.update(after_s=19)
    assert not office.dispatcher.troubles
    office.update(after_s=7 * 86400)
    assert [(alarm.kind, alarm.trains) for alarm in office.dispatcher.alarms.open.values()] == [("silent", ("A",))]
    office.tell("B", "west", 1150, 20)
    assert office.update()["B"]


def test_a_train_off_the_map_is_flagged_and_carried_on_from_where_it_left(office):
    office.tell("A", "west", 500, 20)
    office.update()
    office.tell("A", "west", 520, 20, candidates=())
    office.tell("B", "west", 2500, -20)
    assert office.update()["B"]
    assert office.dispatcher.troubles == {"A": "off_map"}


def test_only_a_train_that_has_stopped_reporting_can_be_removed(office):
    office.tell("A", "west", 1500, 0)
    with pytest.raises(RefusedError, match="still reporting"):
        office.dispatcher.remove("A", office.time)
    office.update(after_s=60)
    office.dispatcher.remove("A", office.time)
    assert not office.dispatcher.fleet.trains
    assert office.dispatcher.alarms.take_entries()[-1].alarm.kind == "removed"


def test_a_brake_is_not_released_for_a_train_that_moves_or_has_an_order(office):
    office.tell("A", "west", 1500, 5)
    with pytest.raises(RefusedError, match="not known to stand"):
        office.dispatcher.release_brake("A", office.time)
    office.dispatcher.stop("A", office.time)
    assert [order.place for order in office.update()["A"]] == [None]
    with pytest.raises(RefusedError, match="under a stop order"):
        office.dispatcher.release_brake("A", office.time)


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"protection_m": math.nan}, "report_unsound"),
        ({"acceleration": math.inf}, "report_unsound"),
        ({"deceleration_mps2": 0.0}, "report_unsound"),
        ({"behind_m": -1.0}, "report_unsound"),
        ({"period_s": 1e9}, "report_unsound"),
        ({"acceleration": 1e300}, "report_unsound"),
        ({"time": 1.9e9}, "report_from_future"),
        ({"rival": ("elsewhere", 0.1)}, "report_on_other_map"),
    ],
)
def test_a_bad_report_is_refused_by_name_and_the_train_keeps_its_last_good_one(office, changes, refusal):
    office.tell("A", "west", 500, 20)
    office.time += 1
    office.tell("A", "west", 520, 20, **changes)
    assert office.dispatcher.fleet.trains["A"].latest.time == office.START
    assert office.dispatcher.diagnostics()[1].message.startswith(f"{refusal}: A")


def test_the_complaint_about_an_unnamed_train_ends_once_it_has_been_given_a_name(office):
    def complains_after(seconds):
        office.time += seconds
        office.tell("A", "west", 500, 0)
        office.update()
        return "report_unnamed" in office.dispatcher.diagnostics()[1].message

    office.tell("", "west", 500, 0)
    assert complains_after(10)
    assert not complains_after(600)


def test_a_removed_train_leaves_no_complaint_behind(office):
    office.tell("A", "west", 500, 0)
    office.time += 60
    office.tell("A", "west", 500, 0, protection_m=math.nan)
    office.dispatcher.remove("A", office.time)
    office.update()
    assert office.dispatcher.diagnostics()[1].message == "none heard yet"


def test_after_the_clock_is_set_back_trains_are_silent_until_they_report_again(office):
    office.tell("A", "west", 500, 20)
    office.update()
    office.update(after_s=-3600)
    assert office.dispatcher.troubles == {"A": "silent"}
    office.tell("A", "west", 100, 20)
    office.update()
    assert not office.dispatcher.troubles
