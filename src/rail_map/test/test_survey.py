import math

import numpy as np
import pytest

from rail_common.errors import InputError
from rail_map.assembly import assemble
from rail_map.draft import Draft
from rail_map.importers.survey import Run, add_surveyed_lines


def winding(along_m):
    return along_m, 60 * math.sin(along_m / 200)


def run(site, along, seed=0, shape=winding, shift=lambda along_m: 0):
    noise = np.random.default_rng(seed).normal(0, 0.7, (len(along), 2))
    points = np.array([shape(at) for at in along]) + noise + [(0, shift(at)) for at in along]
    return Run(f"run {seed}", *np.transpose([site.at(*point) for point in points]))


def surveyed(*runs):
    draft = Draft()
    add_surveyed_lines(draft, runs)
    return assemble(draft)


def worst_m(site, network, along, shape=winding):
    return max(network.nearest(*site.at(*shape(at))).distance_m for at in along)


def test_runs_either_way_over_parts_of_a_line_draw_all_of_it(site):
    spans = [range(1000, 3000, 8), range(1500, 0, -12), range(4000, 2500, -5)]
    network = surveyed(*(run(site, along, seed) for seed, along in enumerate(spans)))
    assert list(network.elements) == ["survey-1"]
    assert worst_m(site, network, range(50, 3950, 10)) < 1
    assert not network.findings


def test_the_errors_of_runs_average_out(site):
    runs = [run(site, range(0, 2000, 8), seed, shift=lambda _, m=m: m) for seed, m in enumerate((2, -2))]
    assert worst_m(site, surveyed(*runs), range(50, 1950, 10)) < 1


def test_standing_reversing_and_stray_fixes_add_no_track(site):
    along = [*range(0, 1000, 8), *[1000] * 300, *range(1000, 2000, 8), *range(2000, 500, -8)]
    network = surveyed(run(site, along, shift=lambda at: 150 * (at in (400, 408, 1600))))
    true_m = sum(math.dist(winding(at), winding(at + 1)) for at in range(2000))
    assert [element.length_m for element in network.elements.values()] == [pytest.approx(true_m, rel=0.005)]
    assert worst_m(site, network, range(50, 1950, 10)) < 1.5


def test_a_run_that_is_far_off_is_listed_and_not_drawn(site):
    network = surveyed(run(site, range(0, 2000, 8)), run(site, range(300, 1500, 8), 1, shift=lambda _: 200))
    assert len(network.elements) == 1
    assert worst_m(site, network, range(50, 1950, 10)) < 1.5
    assert "run 1 leaves the line" in network.findings[0].message


def test_an_outage_is_bridged_and_called_a_guess(site):
    network = surveyed(run(site, [at for at in range(0, 2000, 8) if not 800 < at < 1100]))
    assert len(network.elements) == 1
    assert "the line is a guess" in network.findings[0].message


def test_an_outage_round_a_corner_is_left_open(site):
    along = [*range(0, 1000, 8), *range(3000, 4000, 8)]
    assert len(surveyed(run(site, along, shape=lambda at: (min(at, 2000), max(at - 2000, 0)))).elements) == 2


def test_laps_draw_one_ring_that_a_train_can_go_round(site):
    def circle(along_m):
        return 300 * math.cos(along_m / 300), 300 * math.sin(along_m / 300)

    network = surveyed(run(site, range(0, 5000, 6), shape=circle))
    assert [element.length_m for element in network.elements.values()] == [pytest.approx(1885, abs=5)]
    assert network.successors(("survey-1", True)) == [("survey-1", True)]
    assert worst_m(site, network, range(0, 1885, 5), circle) < 1.5


def test_a_run_that_never_moves_is_refused(site):
    with pytest.raises(InputError, match="no run moves"):
        surveyed(run(site, [0] * 100))
