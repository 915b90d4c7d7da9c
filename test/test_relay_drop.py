from benchmarks.brake_chain import FAILURES, MOCK_PINS, NODES, PIN_CHANGE, BrakeChain
from rasbs_vehicle.output.proving import last_result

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


def test_the_brake_test_drops_the_relay_reads_it_back_and_logs_the_result(graph, monkeypatch, tmp_path):
    for name, value in MOCK_PINS.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "train.yaml").write_text("{supervisor: {max_position_age_s: 5}, output: {max_command_age_s: 5}}")
    chain = BrakeChain(graph, {"config": tmp_path / "train.yaml"})
    chain.energise()
    tester = graph.run("-m", "rasbs_bringup", "braketest")
    graph.wait_until(lambda: tester.poll() is not None, "the brake test")
    assert (tester.returncode, graph.output(tester)[:18]) == (0, "Brake test passed:")
    levels = [level for _, level in PIN_CHANGE.findall(graph.output(chain.processes["output"]))]
    assert levels[-3:] == ["high", "low", "high"]
    assert last_result(tmp_path / "ros_home/rasbs/brake_tests/train.jsonl").passed
