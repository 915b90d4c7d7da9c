from benchmarks.figures.brake_trigger import trigger_errors_m


def test_every_trigger_on_a_thinned_real_log_is_within_half_a_metre(data):
    errors = trigger_errors_m()
    assert len(errors) == 22
    assert {name: error for name, error in errors.items() if error is None or abs(error) > 0.5} == {}
