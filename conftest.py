"""Fixtures and settings for every package's tests."""

import importlib.util
import os
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rail_common.isolation import private_domain

SHARED = Path(__file__).parent.parent / "shared"
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]

# Property tests draw the same examples on every run, and a busy machine does not fail them.
settings.register_profile(
    "seeded", max_examples=100, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

HAS_ROS = importlib.util.find_spec("rclpy") is not None
NO_ROS = "ROS 2 is not installed, and PyPI has it for x86-64 Linux only"
_ROS_MODULE = re.compile(r"rclpy|ros-rclpy|std_srvs|\w+_msgs|\w+_interfaces")


def _skip_if_ros_is_missing(error):
    missing = error if isinstance(error, ModuleNotFoundError) else error.__cause__
    if not HAS_ROS and isinstance(missing, ModuleNotFoundError) and _ROS_MODULE.fullmatch(missing.name or ""):
        pytest.skip(NO_ROS, allow_module_level=True)


class _Module(pytest.Module):
    def collect(self):
        try:
            return super().collect()
        except self.CollectError as error:
            _skip_if_ros_is_missing(error)
            raise


def pytest_pycollect_makemodule(module_path, parent):
    return None if HAS_ROS else _Module.from_parent(parent, path=module_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except ModuleNotFoundError as error:
        _skip_if_ros_is_missing(error)
        raise


@pytest.fixture(scope="session")
def shared():
    """The folder of recordings, cases and released files, which is read in place."""
    if not (SHARED / "data").is_dir():
        report = pytest.fail if os.environ.get("RASBS_REQUIRE_DATA") else pytest.skip
        report(f"the real recordings are not at {SHARED / 'data'}")
    return SHARED


@pytest.fixture(scope="session")
def data(shared):
    """Real recordings and maps."""
    return shared / "data"


@pytest.fixture(scope="session")
def cases(shared):
    """Small inputs, each with its right result in `case.txt`."""
    return shared / "cases"


@pytest.fixture(scope="module")
def browser():
    """Chromium, and Playwright's `expect`."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    sync_api = pytest.importorskip("playwright.sync_api")
    sync_api.expect.set_options(timeout=60_000)
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET), sync_api.expect


@pytest.fixture
def open_page(browser):
    """Opens a page for touch. No script of it may fail, and nothing may be asked of another host."""
    opened = []

    def open_page(url, width, height, script=""):
        page, errors, asked = browser[0].new_page(viewport={"width": width, "height": height}, has_touch=True), [], []
        opened.append((page, url, errors, asked))
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: asked.append(request.url))
        if script:
            page.add_init_script(script)
        page.goto(url)
        return page, browser[1]

    yield open_page
    for page, url, errors, asked in opened:
        page.close()
        assert errors == []
        assert all(each.startswith(url) for each in asked)


@pytest.fixture
def ros_domain(monkeypatch, tmp_path):
    """Puts the test, and every process that it starts, on a loopback-only DDS domain of its own."""
    if not HAS_ROS:
        pytest.skip(NO_ROS)
    with private_domain() as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
        monkeypatch.setenv("ROS_HOME", str(tmp_path / "ros_home"))  # where a launched train keeps its memory
        yield


@pytest.fixture
def graph(ros_domain, tmp_path):
    """Starts nodes as processes and talks to them over real DDS."""
    from rail_common.ros.testing import Graph

    with Graph(tmp_path) as running:
        yield running
