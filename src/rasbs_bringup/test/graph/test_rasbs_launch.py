import re

import pytest
from graph_checks import CHECKS


@pytest.mark.parametrize("kind", CHECKS, ids=lambda kind: kind.__name__)
def test_graph_under_rasbs_launch(kind, graph, tmp_path):
    check = kind(tmp_path)
    launch = graph.launch(check.file, **check.arguments)

    def pid_of(name):
        return int(re.findall(rf"\[{name}.* started with pid \[?(\d+)", graph.output(launch))[-1])

    check.during(graph, pid_of)
    assert graph.stop(launch) == 0
    assert "Traceback" not in graph.output(launch)
    check.after()
