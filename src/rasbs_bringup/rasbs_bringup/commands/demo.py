"""Stop a simulated train whose primary brake has failed, with the real nodes over DDS."""

import argparse
from pathlib import Path

from rail_common.errors import InputError
from rail_sim.loading import load_scenario
from rasbs_bringup.console import print_summary
from rasbs_bringup.demo import SCENARIO
from rasbs_bringup.demo.in_process import run_in_process
from rasbs_bringup.demo.outcome import outcome
from rasbs_bringup.demo.over_ros import run_over_ros
from rasbs_bringup.launching.packages import has_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("out/demo"), metavar="DIR", help="the result folder")
    parser.add_argument("--rate", type=float, default=1.0, help="how many times faster than real time, at most")
    parser.add_argument("--rviz", action="store_true", help="also watch it in RViz")
    parser.add_argument("--no-ros", action="store_true", help="run it in one process, as where ROS is not installed")


def run(arguments: argparse.Namespace) -> int:
    if not 0.01 <= arguments.rate <= 1000:
        raise InputError(f"--rate is {arguments.rate:g}, but must be from 0.01 to 1000")
    if arguments.out.exists() and not arguments.out.is_dir():
        raise InputError("is a file, but the results need a folder", arguments.out)
    print(load_scenario(SCENARIO).description, "Everything is simulated.")
    if has_ros() and not arguments.no_ros:
        run_over_ros(arguments.out, arguments.rate, arguments.rviz)
    else:
        why = "As asked" if arguments.no_ros else "ROS is not installed (the extra `ros` brings it)"
        print(f"{why}: the same scenario runs in one process, without ROS.\n")
        run_in_process(arguments.out, arguments.rate)
    headlines = outcome(arguments.out)
    print()
    print_summary(headlines, arguments.out / "report.html")
    return int(any(headline.alarming for headline in headlines))
