import os
import subprocess
import sys
from pathlib import Path

import pytest

from rail_link.exposure import open_dds_ports
from rasbs_bringup.dds import loopback_environment

NOBODY = 65534


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become another user")
def test_another_user_s_tool_is_served_and_nothing_listens_beyond_loopback(ros_domain):
    sensors = ["gnss:=none", "imu:=false", "odometer:=false", "advisory:=true"]
    with subprocess.Popen([sys.executable, "-m", "rasbs_bringup", "launch", "vehicle", *sensors]) as train:
        try:
            tool = [sys.executable, "-m", "benchmarks.visitor", "call", str(NOBODY)]
            environment = os.environ | loopback_environment()
            assert subprocess.run(tool, env=environment, cwd=Path(__file__).parents[1]).returncode == 0
            assert open_dds_ports(int(os.environ["ROS_DOMAIN_ID"])) == []
        finally:
            train.terminate()
