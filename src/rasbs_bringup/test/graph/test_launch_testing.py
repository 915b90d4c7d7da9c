"""The graph checks under launch_testing, where that is installed."""

import os
import unittest
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import pytest

launch_testing = pytest.importorskip("launch_testing")

from graph_checks import CHECKS, LONG_S  # noqa: E402
from launch.actions import IncludeLaunchDescription  # noqa: E402
from launch_testing.actions import ReadyToTest  # noqa: E402

from launch import LaunchDescription  # noqa: E402
from rail_common.isolation import private_domain  # noqa: E402
from rail_common.ros.testing import Graph  # noqa: E402
from rasbs_bringup.launching.packages import ament_environment, share_folder  # noqa: E402


@pytest.mark.launch_test
@launch_testing.parametrize("kind", CHECKS)
@launch_testing.ready_to_test_action_timeout(LONG_S)
def generate_test_description(kind):
    resources = ExitStack()
    folder = Path(resources.enter_context(TemporaryDirectory()))
    environment = resources.enter_context(ament_environment()) | resources.enter_context(private_domain())
    resources.enter_context(mock.patch.dict(os.environ, environment))
    check = kind(folder)
    arguments = [(name, str(value)) for name, value in check.arguments.items()]
    include = IncludeLaunchDescription(str(share_folder() / "launch" / check.file), launch_arguments=arguments)
    return LaunchDescription([include, ReadyToTest()]), {"check": check, "folder": folder, "resources": resources}


class TestWhileRunning(unittest.TestCase):
    def test_the_graph_behaves(self, check, folder, proc_info):
        def pid_of(name):
            return next(each.process_details["pid"] for each in proc_info.processes() if name in each.name)

        with Graph(folder) as graph:
            check.during(graph, pid_of)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_it_ends_cleanly_with_the_right_results(self, check, resources, proc_info):
        with resources:
            launch_testing.asserts.assertExitCodes(proc_info)
            check.after()
