import random
from dataclasses import replace

import pytest

from rail_common.diagnostics import Level
from rail_link import datagram
from rail_link.drops import Drop
from rail_link.freshness import REORDER_WINDOW
from rail_link.gateway import Gateway, Incoming, Outgoing
from rail_link.link import Host, Link, Role
from rail_link.routes import ROUTES, Route

KEY = bytes(range(32))
ROLES = {"north": "station", "south": "station", "up": "train", "down": "train", "control": "dispatcher"}
LINK = Link("key", tuple(Host(name, Role(role), port=7300 + n) for n, (name, role) in enumerate(ROLES.items())))
CORRECTIONS, POSITIONS, ORDERS, RELEASES, RESTRICTIONS, STATUS, *_ = ROUTES.values()


class Air:
    """Gateways whose steady clocks have nothing in common."""

    def __init__(self, link=LINK):
        self._link = link
        self.gateways, self._booted, self.now, self.recorded = {}, {}, 0.0, []
        for name in ROLES:
            self.start(name)
        self.greet()

    def start(self, name, key=KEY):
        self.gateways[name] = Gateway(self._link, name, key)
        self._booted[name] = self.now - 1000 * len(name)

    def clock(self, name):
        return self.now - self._booted[name]

    def greet(self, rounds=2):
        for _ in range(rounds):
            self.now += 0.5
            for name, gateway in self.gateways.items():
                for hello in gateway.hellos(self.clock(name)):
                    self.deliver(hello)

    def send(self, name, route, subject, payload=b"payload"):
        return self.gateways[name].send(route, subject, payload, self.clock(name))

    def deliver(self, outgoing):
        self.recorded.append(outgoing)
        result = self.gateways[outgoing.to.name].receive(outgoing.data, self.clock(outgoing.to.name))
        return self.deliver(result) if isinstance(result, Outgoing) else result

    def drops(self, name):
        return dict(self.gateways[name].drops)


@pytest.fixture
def air():
    return Air()


@pytest.mark.parametrize(
    ("sender", "route", "subject", "receivers"),
    [
        ("north", CORRECTIONS, "north", {"south", "up", "down"}),
        ("up", POSITIONS, "up", {"control"}),
        ("control", ORDERS, "down", {"down"}),
        ("control", RELEASES, "up", {"up"}),
        ("control", RESTRICTIONS, "", {"up", "down"}),
        ("up", STATUS, "up", {"control"}),
    ],
)
def test_each_topic_reaches_those_it_is_for(air, sender, route, subject, receivers):
    sent = air.send(sender, route, subject)
    assert {outgoing.to.name for outgoing in sent} == receivers
    for outgoing in sent:
        assert air.deliver(outgoing) == Incoming(route, LINK.host(sender), b"payload")
    assert not any(air.drops(name) for name in ROLES)


def test_a_neighbours_report_is_not_sent_round_again(air):
    assert air.send("north", CORRECTIONS, "south") == []


def test_a_change_to_any_byte_is_dropped_and_counted(air):
    (order,) = air.send("control", ORDERS, "up")
    for index in range(len(order.data)):
        altered = bytearray(order.data)
        altered[index] ^= 1
        assert air.deliver(order._replace(data=bytes(altered))) is None
    magic = len(datagram.MAGIC)
    assert air.drops("up") == {Drop.MALFORMED: magic, Drop.UNAUTHENTIC: len(order.data) - magic}
    assert air.deliver(order)


def test_noise_and_cut_datagrams_are_dropped(air):
    (order,) = air.send("control", ORDERS, "up")
    junk = [random.Random(size).randbytes(size) for size in range(300)]
    junk += [order.data[:size] for size in range(len(order.data))]
    assert not any(air.deliver(order._replace(data=data)) for data in junk)
    assert sum(air.drops("up").values()) == len(junk)


def test_a_host_with_another_key_is_never_heard(air):
    air.start("control", key=bytes(32))
    air.greet(12)
    assert set(air.drops("up")) == {Drop.UNAUTHENTIC}
    health = {each.name: each for each in air.gateways["up"].diagnostics(air.clock("up"))}
    assert (health["dropped"].level, health["dropped"].values["unauthentic"]) == (Level.WARN, 12)
    assert health["peer control"].message == "silent for 6 s"
    assert health["peer north"].level is Level.OK


def test_a_release_counts_once(air):
    release = air.send("control", RELEASES, "up")[0]
    assert air.deliver(release)
    assert air.deliver(release) is None
    assert air.drops("up") == {Drop.REPLAYED: 1}


def test_one_trains_release_does_not_work_on_another(air):
    release = air.send("control", RELEASES, "up")[0]
    assert air.deliver(release._replace(to=LINK.host("down"))) is None
    assert air.drops("down") == {Drop.MISADDRESSED: 1}


@pytest.mark.parametrize("restarted", [["up"], ["control"], ["up", "control"]])
@pytest.mark.parametrize("rounds", [0, 2, 30])
def test_a_recording_is_useless_after_a_restart(air, restarted, rounds):
    assert air.deliver(air.send("control", RELEASES, "up")[0])
    recording = list(air.recorded)
    for name in restarted:
        air.start(name)  # and its clock goes back to where it began
    air.greet(rounds)
    assert not any(air.deliver(outgoing) for outgoing in recording)
    assert air.drops("up")
    air.greet()
    assert air.deliver(air.send("control", ORDERS, "up")[0])


def test_recorded_hellos_do_not_upset_a_live_session(air):
    recording = list(air.recorded)
    air.start("up")
    air.greet(20)
    for outgoing in recording:
        air.deliver(outgoing)
    assert air.deliver(air.send("control", ORDERS, "up")[0])


def test_a_message_that_was_held_back_is_dropped(air):
    release = air.send("control", RELEASES, "up")[0]
    air.now += LINK.max_age_s + 0.1
    assert air.deliver(release) is None
    assert air.drops("up") == {Drop.STALE: 1}


def test_reports_may_overtake_one_another(air):
    reports = [air.send("up", POSITIONS, "up")[0] for _ in range(10)]
    assert all(air.deliver(report) for report in reversed(reports))


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("route", "subject"), [(ORDERS, "up"), (RESTRICTIONS, "")])
def test_a_late_list_never_replaces_a_newer_one_however_long_messages_may_take(route, subject, restarts):
    air = Air(replace(LINK, max_age_s=60))
    late = air.send("control", route, subject, b"none")[0]
    if restarts:
        air.start("control")
    air.greet(80)
    assert air.deliver(air.send("control", route, subject, b"stop")[0])
    assert air.deliver(late) is None
    assert air.drops("up") == {Drop.SUPERSEDED: 1}
    assert air.deliver(air.send("control", route, subject)[0])


def test_a_message_beyond_the_window_is_still_known_as_a_replay(air):
    orders = [air.send("control", ORDERS, "up")[0] for _ in range(2 * REORDER_WINDOW)]
    assert all(air.deliver(order) for order in orders)
    assert not any(air.deliver(order) for order in orders)


def test_a_stop_order_reaches_a_train_that_can_no_longer_transmit(air):
    air.now += 3600
    assert air.deliver(air.send("control", ORDERS, "up")[0])


@pytest.mark.parametrize("rate", [0.999, 1.001])
def test_clocks_that_run_apart_neither_end_the_link_nor_let_old_messages_in(air, rate):
    for _ in range(100):
        air.now += 100
        air._booted["control"] -= 100 * (rate - 1)
        air.greet()
    assert air.deliver(air.send("control", ORDERS, "up")[0])
    (held,) = air.send("control", ORDERS, "up")
    air.now += LINK.max_age_s + 0.1
    assert air.deliver(held) is None


@pytest.mark.parametrize("topic", ["/stop_orders", "/brake_releases", "/up/brake_command", "/up/fix"])
def test_a_station_with_the_key_sends_only_corrections(air, topic):
    sent = air.send("north", Route(topic, "", Role.STATION, (Role.TRAIN,), ""), "north")
    assert [air.deliver(outgoing) for outgoing in sent] == [None, None]
    assert air.drops("up") == {Drop.FORBIDDEN: 1}


def test_a_train_reports_for_itself_alone(air):
    incoming, control = air.deliver(air.send("up", POSITIONS, "up")[0]), air.gateways["control"]
    assert not control.approve(incoming, "down", 0.0)
    assert control.approve(incoming, "up", 0.0)
    assert air.drops("control") == {Drop.FORBIDDEN: 1}


def test_a_newer_protocol_is_named(air, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(datagram, "VERSION", 2)
        (order,) = air.send("control", ORDERS, "up")
    assert air.deliver(order) is None
    assert air.drops("up") == {Drop.VERSION: 1}
