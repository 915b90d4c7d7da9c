from benchmarks.figures.receivers import compare


def test_real_receivers_give_the_fixes_that_gpsd_finds(data):
    total, missed, _ = compare(data / "receivers")
    assert total == 630
    assert missed == {"bt451.log": 5}  # its second half runs backward in time
