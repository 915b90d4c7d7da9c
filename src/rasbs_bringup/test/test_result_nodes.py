"""What the simulator's and the results' nodes leave behind, however the launch ends."""

import yaml

from rail_fusion.estimate import Estimate, Mode
from rail_fusion.ros import track_position
from rail_sensors.truth import read_truth
from rail_sim.world import EPOCH
from rasbs_bringup.nodes.results_node import ResultsNode
from rasbs_bringup.nodes.simulator_node import SimulatorNode

SHORT_RUN = {"version": 1, "line": {"segments": [{"length_m": 200}]}, "train": {"stops": [{"at_m": 60}]}}


def test_the_truth_on_disk_is_never_an_earlier_runs_and_is_whole_before_the_simulator_closes(graph, tmp_path):
    scenario, truth = tmp_path / "short.yaml", tmp_path / "truth.csv"
    scenario.write_text(yaml.safe_dump(SHORT_RUN))
    truth.write_text(f"time,latitude,longitude\n{EPOCH},1,2\n")
    simulator = graph.host(SimulatorNode, {"scenario": scenario, "out": tmp_path, "stay": True})
    simulator.samples_until(EPOCH + 1)
    assert not truth.exists()
    simulator.samples_until(EPOCH + 1000)
    assert len(list(read_truth(tmp_path))) > 10


def test_a_bad_truth_does_not_cost_the_results(graph, tmp_path):
    (tmp_path / "truth.csv").write_text("time,height\n1,2\n")
    results = graph.host(ResultsNode, {"out": tmp_path / "out", "truth": tmp_path})
    estimate = Estimate(EPOCH, 50.0, 4.0, 0.0, 0.0, 0.0, 5.0, 1.0, 0.1, Mode.GNSS, (), 0.0)
    results._on_position(track_position.to_message(estimate))
    results.close()
    results.close = lambda: None  # the graph would close it again
    assert len((tmp_path / "out" / "positions.csv").read_text().splitlines()) == 2
    assert (tmp_path / "out" / "report.html").exists()
