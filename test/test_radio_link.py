"""Hosts in network namespaces with no route out."""

import time
from contextlib import contextmanager

import pytest

from benchmarks.radio import outages
from benchmarks.radio.hosts import PROFILE, Hosts, NoNamespacesError
from benchmarks.radio.journal import entries, health
from benchmarks.radio.links import write_link
from rail_link.v2.configs import LEASE_S


@contextmanager
def namespaces(*arguments, **options):
    pytest.importorskip("rclpy")
    try:
        with Hosts(*arguments, **options) as made:
            yield made
    except NoNamespacesError as error:
        pytest.skip(f"this machine allows no network namespaces, or lacks ip or nft: {error}")


@pytest.fixture
def hosts(tmp_path):
    with namespaces(["up", "stranger"], tmp_path) as made:
        yield made


def test_another_host_cannot_publish_a_vehicles_sensor_or_brake_topics(hosts, tmp_path):
    def probe(host, label, *more, **environment):
        journal = tmp_path / f"{label}.jsonl"
        arguments = "--ros-args", "-r", "__ns:=/up", "-p", f"journal:={journal}", *more
        hosts.start(host, label, "-m", "benchmarks.radio.probe", *arguments, **environment)
        return journal

    def state(name):
        return health(guarded).get(name, {"level": None, "message": ""})

    def heard(journal):
        topics = [entry["topic"] for entry in entries(journal, "stranger")]
        return [topics.count(topic) for topic in ("fix", "brake_command")]

    link = write_link(tmp_path, {"up": "train"}, hosts.addresses)
    sensors = {"gnss": "none", "imu": "false", "odometer": "false", "report_position": "false"}
    hosts.launch("up", "vehicle.launch.xml", namespace="up", advisory="true", link=link, **sensors)
    guarded = probe("up", "guarded", FASTRTPS_DEFAULT_PROFILES_FILE=str(PROFILE))
    nodes = {"/up/fusion", "/up/vehicle", "/up/output", "/up/gateway"}
    hosts.wait_until(lambda: nodes <= {name.split(":")[0] for name in health(guarded)}, "the vehicle's nodes")
    assert state("/up/gateway: DDS")["level"] == "OK"

    # The discovery range alone does not keep the stranger out, which shows that it does reach this host.
    unguarded = probe("up", "unguarded")
    # A static peer is tried on four ports only, so the stranger gets a profile that tries the train's first 32.
    listening, seeking = PROFILE.read_text().split("<initialPeersList>")
    parts = (
        listening.replace("127.0.0.1", hosts.addresses["stranger"]),
        seeking.replace("127.0.0.1", hosts.addresses["up"]),
    )
    (profile := tmp_path / "stranger.xml").write_text("<initialPeersList>".join(parts))
    seeking = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT", "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile)}
    stranger = probe("stranger", "stranger", "-p", "publish:=true", **seeking)
    hosts.wait_until(lambda: min(heard(unguarded)) >= 30, "the stranger's messages at the unguarded node")
    hosts.wait_until(lambda: state("/up/gateway: DDS")["level"] == "ERROR", "the gateway to name the open node")
    assert heard(guarded) == [0, 0]
    assert "nothing has been heard" in state("/up/fusion: input fix")["message"]
    assert health(stranger) == {}


def test_a_train_behind_nat_returns_with_a_new_address_and_its_backlog_is_gone(tmp_path):
    with namespaces(["dispatcher", "up"], tmp_path, behind_nat=["up"]) as hosts:
        journals = outages.start(hosts, tmp_path, version=2)
        cut = time.time()
        outages.outage(hosts, journals, LEASE_S + 2, moves=True)
    made = [order["made"] - cut for order in entries(journals["up"], "order")]
    assert max(made) > LEASE_S
    assert not any(1 < second < LEASE_S for second in made)
