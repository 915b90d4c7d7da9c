"""Test a standing train's brake relay: drop it, read it back, and log the result. Exits 1 if it fails."""

import argparse
import os

from rail_common.errors import InputError
from rasbs_bringup.dds import loopback_environment
from rasbs_bringup.launching.packages import has_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the train's, if this computer runs more than one")


def run(arguments: argparse.Namespace) -> int:
    if not has_ros():
        raise InputError("the brake test needs ROS 2, and the train's nodes running")
    os.environ.update(loopback_environment())
    from rasbs_bringup.nodes._brake_tester import request_test

    outcome = request_test(arguments.namespace)
    print(f"Brake test {outcome}")
    return int(not outcome.startswith("passed"))
