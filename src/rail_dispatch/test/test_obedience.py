import pytest


def kinds(office):
    return [alarm.kind for alarm in office.dispatcher.alarms.open.values() if alarm.active]


@pytest.mark.parametrize(("deceleration", "alarms"), [(0.0, ["not_slowing"]), (0.05, ["not_slowing"]), (0.6, [])])
def test_an_ordered_train_that_does_not_slow_raises_an_alarm_whatever_it_says(office, deceleration, alarms):
    office.tell("A", "west", 500, 20)
    office.dispatcher.stop("A", office.time)
    for second in range(1, 13):
        office.update()
        speed = 20 - deceleration * max(second - 3, 0)
        office.tell("A", "west", 500 + 20 * second, speed, braking=True, orders=("alarm 1",))
    assert kinds(office) == alarms


def test_a_train_may_run_on_toward_a_limit_that_is_still_far_off(office):
    office.tell("A", "west", 1000, 20)
    office.tell("B", "west", 1380, 5)
    office.update()
    for second in range(15):
        office.tell("A", "west", 1000 + 3 * second, 3)
        office.tell("B", "west", 1380 + 5 * second, 5)
        assert office.update()["A"]
    assert "not_slowing" not in kinds(office)


def test_a_conflict_is_not_cleared_while_a_train_still_closes_in(office):
    office.tell("A", "west", 1000, 20)
    office.tell("B", "west", 1400, 0)
    office.update()
    for second in range(20):
        office.tell("A", "west", 1100 + 2 * second, 2)
        office.tell("B", "west", 1400, 0)
        office.update()
    assert (office.dispatcher.conflicts, kinds(office)) == ([], ["standing_train"])
    office.tell("A", "west", 1140, 0)
    for _ in range(6):
        office.update()
    assert kinds(office) == []
