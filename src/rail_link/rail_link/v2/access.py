"""The Zenoh keys of the link's messages, and the access rules that routers hold each certificate to.

A key is `rasbs/GROUP/RECEIVER/TOPIC/ROLE/SENDER`. A router lets a host publish only under its own role and name, so the
key tells a receiver who sent the message.
"""

import zlib
from typing import Any, NamedTuple, Self
from urllib.parse import unquote

from rail_link.link import Role
from rail_link.routes import ROUTES, Party, Route, are_peers
from rail_link.v2.roster import Member, Roster, escaped

GROUPS = 32  # for each message a router compares every name at each level, so a fleet's names are split in two levels
EVERYONE, ANY_ONE = "+/+", "*/*"  # as group and receiver; `escaped` gives neither
# By these two, a receiver learns a sender's clock.
ASK, TELL = "/ask_time", "/tell_time"


class Sender(NamedTuple):
    name: str
    role: Role


class Address(NamedTuple):
    receiver: str | None  # None is all whom the topic is for
    topic: str
    sender: Sender

    @property
    def key(self) -> str:
        return _key(EVERYONE if self.receiver is None else _grouped(self.receiver), self.topic, self.sender)

    @classmethod
    def from_key(cls, key: str) -> Self:
        """Raises ValueError."""
        _, group, receiver, topic, role, sender = key.split("/")
        name = None if f"{group}/{receiver}" == EVERYONE else unquote(receiver)
        return cls(name, f"/{topic}", Sender(unquote(sender), Role(role)))


def carries(router: Member, address: Address) -> bool:
    """A station stands in a public place, so it is not trusted to pass on what others say."""
    is_own = address.sender == (router.name, router.role)
    return router.relays or is_own or (address.topic == ASK and address.receiver == router.name)


def inbox(host: Party) -> str:
    return f"rasbs/{_grouped(host.name)}/**"


def broadcasts(host: Party) -> list[str]:
    routes = [route for route in ROUTES.values() if host.role in route.receivers and not route.is_for_one]
    return [f"rasbs/{EVERYONE}{route.topic}/{route.sender}/*" for route in routes]


def access_control(roster: Roster, router: Member) -> dict[str, Any]:
    """Zenoh's `access_control` section. What it does not allow is denied, and so is all that an unlisted host does."""
    rules, subjects, policies = [_rule("deliver", "put", "egress", ["rasbs/**"])], [], []
    for host in roster.hosts:
        if host.role is not Role.ROUTER and (router.relays or host == router or are_peers(host, router)):
            sends = _rule(f"{host.name} sends", "put", "ingress", _may_send(host, router))
            hears = _rule(f"{host.name} hears", "declare_subscriber", "ingress", [inbox(host), *broadcasts(host)])
            rules += [sends, hears]
            subjects.append({"id": host.common_name, "cert_common_names": [host.common_name]})
            policies.append({"subjects": [host.common_name], "rules": ["deliver", sends["id"], hears["id"]]})
    return {"enabled": True, "default_permission": "deny", "rules": rules, "subjects": subjects, "policies": policies}


def _may_send(host: Member, router: Member) -> list[str]:
    if not (router.relays or host == router):
        return [_key(_grouped(router.name), ASK, host)]
    routes = [route for route in ROUTES.values() if route.sender is host.role]
    return [_key(ANY_ONE, ASK, host), _key(ANY_ONE, TELL, host), *(_route_key(route, host) for route in routes)]


def _route_key(route: Route, sender: Party) -> str:
    return _key(ANY_ONE if route.is_for_one else EVERYONE, route.topic, sender)


def _grouped(name: str) -> str:
    return f"{zlib.crc32(escaped(name).encode()) % GROUPS}/{escaped(name)}"


def _key(receiver: str, topic: str, sender: Party) -> str:
    return f"rasbs/{receiver}{topic}/{sender.role}/{escaped(sender.name)}"


def _rule(name: str, message: str, flow: str, keys: list[str]) -> dict[str, Any]:
    return {"id": name, "permission": "allow", "messages": [message], "flows": [flow], "key_exprs": keys}
