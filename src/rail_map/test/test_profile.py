import math

import pytest


def curve(site, radius_m, rise):
    angles = [step * 10 / radius_m for step in range(41)]
    points = [(radius_m * math.sin(a), radius_m * (1 - math.cos(a)), 100 + rise * radius_m * a) for a in angles]
    return site.network(site.line("curve", *points)).elements["curve"].profile


def test_a_curve_resists_both_ways_and_a_climb_one_way(site):
    profile = curve(site, 230, 0.010)
    assert profile.curve_radius_m(200) == pytest.approx(230, rel=0.01)
    # 500 / (230 - 30) = 2.5 per mille
    assert profile.reduced_gradient(200) == pytest.approx(0.0125, abs=1e-4)
    assert profile.reduced_gradient(200, forward=False) == pytest.approx(-0.0075, abs=1e-4)


def test_stretches_cover_the_element_and_never_overstate_the_help(site):
    profile = curve(site, 800, -0.00437)
    stretches = profile.reduced_stretches()
    assert (stretches[0][0], stretches[-1][1]) == pytest.approx((0, 400), abs=0.1)
    assert all(value <= profile.reduced_gradient(start_m + 1) + 1e-9 for start_m, _, value in stretches)


@pytest.mark.parametrize("heights", [((), ()), ((0,), (0,)), ((100,), (400,))], ids=["none", "zeros", "impossible"])
def test_an_unknown_gradient_does_not_pass_for_level(site, heights):
    element = site.network(site.line("a", (0, 0, *heights[0]), (500, 0, *heights[1]))).elements["a"]
    assert element.profile.reduced_gradient(250) is None


def test_a_declared_gradient_overrules_the_heights_where_it_holds(site):
    element = site.network(site.line("a", (0, 0, 10), (500, 0, 15), gradients=[[0, 200, -0.02]])).elements["a"]
    assert [element.profile.gradient(at) for at in (100, 400)] == pytest.approx([-0.02, 0.01])
