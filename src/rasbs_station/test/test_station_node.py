import time

from rail_common.ros import qos
from rail_msgs.msg import StationReport
from rail_sensors.ros.topics import GNSS, SamplePublisher
from rail_sensors.samples import GnssFix
from rasbs_station.nodes.station_node import StationNode
from rasbs_station.ros import reports


def test_a_report_survives_the_message(bench):
    bench.run(55, 0j, 1 + 1j)
    bench.time += 1
    report = bench.report("A", 1j)
    assert report.neighbours[0].gpsdelta
    assert reports.from_message(reports.to_message(report)) == report


def test_the_node_pairs_its_fixes_with_its_neighbours(graph, bench, tmp_path):
    here, there = bench.settings.sites
    stations = [{"name": site.name, "antenna": [site.latitude, site.longitude]} for site in (here, there)]
    (tmp_path / "line.yaml").write_text(f"stations: {stations}")
    parameters = {"name": "A", "line": tmp_path / "line.yaml", "stations.period_s": 0.1, "stations.gpsdelta.window": 3}
    graph.host(StationNode, parameters)
    heard = graph.listen(StationReport, reports.TOPIC)
    fixes, neighbour = SamplePublisher(graph.node, GNSS), graph.publisher(StationReport, reports.TOPIC, qos.STATE)

    def epoch():
        bench.time = time.time()
        fixes.publish(GnssFix(bench.time, here.latitude, here.longitude))
        if report := bench.report("B", 2 + 0j):
            neighbour.publish(reports.to_message(report))

    def deltas():
        return [m.neighbours[0].delta_deg for m in heard if m.site.name == "A" and m.neighbours[0].has_gpsdelta]

    graph.node.create_timer(0.25, epoch)
    graph.wait_until(deltas, "a GPSDelta")
    assert -2 / 65_000 < deltas()[0] < -2 / 160_000
