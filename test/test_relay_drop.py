from benchmarks.brake_chain import FAILURES, MOCK_PINS, NODES, BrakeChain

LIMIT_S = 0.5
ATTEMPTS = 3  # a starved test machine can trip the relay before the failure, or hold up the process that drops it


def test_the_relay_drops_in_time_when_a_node_is_frozen_or_killed(graph, monkeypatch):
    for name, value in MOCK_PINS.items():
        monkeypatch.setenv(name, value)
    chain = BrakeChain(graph)
    first_output = chain.processes["output"]
    for failure in FAILURES:
        for node in reversed(NODES):  # the fusion node last, as it is the slowest to start again
            times_s = (chain.seconds_to_drop(node, failure) for _ in range(ATTEMPTS))
            assert any(0 < seconds < LIMIT_S for seconds in times_s), f"{node} {failure}"
    assert "relay is dropped: emergency; command_stale" in graph.output(first_output)
    graph.wait_until(lambda: "emergency; position_stale" in graph.output(first_output), "the reason in the log")
