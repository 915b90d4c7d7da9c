"""Age and order on a version 2 link, with no network."""

import pytest

from rail_link.drops import Drop
from rail_link.link import Role
from rail_link.routes import ROUTES, Incoming
from rail_link.v2.access import Address, Sender
from rail_link.v2.exchange import Exchange, Letter

CONTROL, UP = Sender("control", Role.DISPATCHER), Sender("up", Role.TRAIN)
ORDERS = ROUTES["/stop_orders"]


class Pair:
    """A dispatcher and a train whose steady clocks have nothing in common."""

    def __init__(self, max_age_s=5.0):
        self.now, self.ahead_s, self._max_age_s = 0.0, 1000.0, max_age_s
        self.control, self.train = Exchange(CONTROL, max_age_s), Exchange(UP, max_age_s)

    def restart_control(self):
        self.control, self.ahead_s = Exchange(CONTROL, self._max_age_s), -self.now

    def order(self, payload=b"stop"):
        return self.control.send(ORDERS, "up", payload, self.now + self.ahead_s)[0]

    def deliver(self, letter, delay_s=0.0):
        """The payloads that reach the train's nodes, once all that the letter sets off has crossed too."""
        self.now += delay_s
        to_train = letter.address.receiver != "control"
        end, clock = (self.train, self.now) if to_train else (self.control, self.now + self.ahead_s)
        payloads = []
        for result in end.receive(letter, clock):
            payloads += [result.payload] if isinstance(result, Incoming) else self.deliver(result, delay_s)
        return payloads


@pytest.fixture
def pair():
    made = Pair()
    assert made.deliver(made.order(b"first"), delay_s=0.2) == [b"first"]  # it waits for the clock, and is not lost
    return made


@pytest.mark.parametrize("known", [False, True])
def test_a_message_that_was_held_back_is_dropped(pair, known):
    pair = pair if known else Pair()
    held = pair.order()
    pair.now += 5.1
    assert pair.deliver(held) == []
    assert pair.train.drops == {Drop.STALE: 1}
    assert pair.deliver(pair.order()) == [b"stop"]


def test_copies_from_a_second_router_count_once_and_are_no_fault(pair):
    one, other = pair.order(b"one"), pair.order(b"other")
    assert [pair.deliver(each) for each in (one, other, one, other)] == [[b"one"], [b"other"], [], []]
    assert not pair.train.drops


@pytest.mark.parametrize("restarts", [False, True])
def test_a_late_list_never_replaces_a_newer_one(restarts):
    pair = Pair(max_age_s=60)
    assert pair.deliver(pair.order(b"none"))
    late = pair.order(b"none")
    pair.now += 40
    if restarts:
        pair.restart_control()
    assert pair.deliver(pair.order()) == [b"stop"]
    pair.now += 1
    assert pair.deliver(late) == []
    assert pair.deliver(pair.order(b"next")) == [b"next"]


@pytest.mark.parametrize("rate", [0.9999, 1.0001])
def test_clocks_that_run_apart_for_a_week_neither_end_the_link_nor_let_old_messages_in(pair, rate):
    for _ in range(1000):
        pair.now += 600
        pair.ahead_s += 600 * (rate - 1)
        assert pair.deliver(pair.order(), delay_s=0.1) == [b"stop"]
    held = pair.order()
    pair.now += 5.1
    assert pair.deliver(held) == []


def test_a_new_connection_is_given_the_last_fresh_message_and_no_backlog(pair):
    *_, last = [pair.order(bytes([number])) for number in range(100)]
    assert pair.control.latest(pair.now + pair.ahead_s + 1) == [last]
    assert pair.control.latest(pair.now + pair.ahead_s + 6) == []


def test_a_host_sends_only_what_is_its_own(pair):
    assert pair.train.send(ROUTES["/position_reports"], "down", b"", 0.0) == []
    assert pair.train.send(ORDERS, "up", b"", 0.0) == []


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda a, data: (a._replace(sender=Sender("north", Role.STATION)), data), Drop.FORBIDDEN),
        (lambda a, data: (a._replace(topic="/brake_command"), data), Drop.FORBIDDEN),
        (lambda a, data: (a._replace(receiver="down"), data), Drop.MISADDRESSED),
        (lambda a, data: (a, data[:10]), Drop.MALFORMED),
        (lambda a, data: (a, b"\3" + data[1:]), Drop.VERSION),
    ],
)
def test_a_wrong_letter_is_dropped_and_counted(pair, change, reason):
    assert pair.deliver(Letter(*change(*pair.order()))) == []
    assert pair.train.drops == {reason: 1}


@pytest.mark.parametrize("name", ["up", "depot/7", "Zürich 1", "*", "+", "$*"])
def test_any_name_makes_one_part_of_a_key(name):
    address = Address(name, "/stop_orders", Sender(name, Role.DISPATCHER))
    assert Address.from_key(address.key) == address
    assert not set("*$+") & set(address.key)
