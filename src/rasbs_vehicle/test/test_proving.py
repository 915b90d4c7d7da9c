import pytest

from rail_common.diagnostics import Level
from rasbs_vehicle.output.proving import RelayProving, Result, last_result, log_result


def prove(contact, permitted=lambda _: True):
    """`contact` gives the relay's state from the time, and from whether its coil is energised."""
    proving = RelayProving(has_contact=True)
    assert proving.start(0.0, stands=True, permitted=True) == ""
    for step in range(1, 100):
        time = step / 20
        closed = contact(time, not proving.holds_down(time))
        if result := proving.update(time, 1000 + time, permitted=permitted(time), closed=closed):
            assert not proving.holds_down(time)
            return result
    raise AssertionError("the test never ended")


@pytest.mark.parametrize(
    ("contact", "says"),
    [
        (lambda time, coil: coil or time < 0.1, "passed: the relay's contact opened within 0.10 s"),
        (lambda time, coil: True, "FAILED: the relay's contact did not open"),
        (lambda time, coil: coil or time < 0.8, "FAILED: the relay's contact did not open"),
        (lambda time, coil: coil or time > 0.3, "FAILED: the relay's contact did not open"),
        (lambda time, coil: False, "FAILED: the relay's contact does not close"),
    ],
    ids=["sound", "welded", "slow", "bouncing back", "broken wire"],
)
def test_only_a_relay_that_opens_in_time_and_closes_again_passes(contact, says):
    assert str(prove(contact)).startswith(says)


def test_it_needs_a_standing_train_with_its_brake_released_throughout():
    proving = RelayProving(has_contact=False)
    assert "not known to stand" in proving.start(0.0, stands=False, permitted=True)
    assert "release it first" in proving.start(0.0, stands=True, permitted=False)
    assert not proving.holds_down(0.1)
    assert not prove(lambda _, coil: coil, permitted=lambda time: time < 1).passed


def test_the_log_outlives_a_power_cut_and_a_test_falls_due_after_a_day(tmp_path):
    log = tmp_path / "state" / "tests.jsonl"
    assert last_result(log) is None
    log_result(log, Result(500.0, False, "welded"))
    assert RelayProving(True, last_result(log)).diagnostic(1e6).level is Level.ERROR
    log.write_text(log.read_text() + '{"version": 1, "ut')
    assert last_result(log) is None
    log_result(log, Result(1000.0, True, "fine"))
    levels = [RelayProving(True, last_result(log)).diagnostic(now).level for now in (2000.0, 90_000.0)]
    assert (levels, len(log.read_text().splitlines())) == ([Level.OK, Level.WARN], 3)
