from unittest.mock import Mock, call

from rail_fusion.route_prior import RoutePrior


def test_a_route_is_expected_until_its_journey_ends_and_again_by_a_new_estimator():
    prior, estimator, restarted = RoutePrior(), Mock(), Mock()
    for journey, route in [("R 1", ("a", "b")), ("R 1", ("a", "b")), ("R 1", ()), ("R 1", ("b",)), ("", ()), ("", ())]:
        prior.update(estimator, journey, route)
    assert estimator.expect.call_args_list == [call(("a", "b")), call(("b",)), call(())]
    prior.update(restarted, "R 2", ("c",))
    restarted.expect.assert_called_once_with(("c",))
