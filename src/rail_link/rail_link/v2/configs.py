"""Zenoh's configuration. Its defaults scout by multicast and listen on every interface, so each is overridden."""

import base64
import json
from typing import Any

import zenoh

from rail_link.v2.access import access_control
from rail_link.v2.certificates import Credentials
from rail_link.v2.roster import Member, Roster
from rail_link.v2.sockets import DEAD_S, SEND_BUFFER_BYTES

# A connection that is silent this long is given up, and its backlog with it. Left open, TCP would wait ever longer
# between its tries, and then deliver everything old before anything new.
LEASE_S = DEAD_S
OPEN_S = 60.0  # for a router that is in reach but busy; see `sockets`
# Never, in effect. If this ran out while a whole fleet connects, Zenoh would keep the connection but never read it.
ACCEPT_MS = 86_400_000
BATCH_BYTES = 8192
LARGEST_MESSAGE = 1 << 20
CONNECTIONS_PER_HOST = 200  # a host that has lost its link calls many times at once


def client_config(credentials: Credentials, address: str, port: int) -> zenoh.Config:
    config = _common(credentials, "connect")
    config["connect"] = {"endpoints": [_endpoint(address, port)], "timeout_ms": 0, "exit_on_failure": True}
    return zenoh.Config.from_json5(json.dumps(config | {"mode": "client"}))


def router_settings(credentials: Credentials, roster: Roster, router: Member) -> dict[str, Any]:
    config = _common(credentials, "listen")
    config["listen"] = {"endpoints": [_endpoint(router.listen_address, router.port)]}
    most = CONNECTIONS_PER_HOST * len(roster.hosts)
    config["transport"]["unicast"] |= {"max_sessions": most, "accept_pending": most, "accept_timeout": ACCEPT_MS}
    return config | {"mode": "router", "access_control": access_control(roster, router)}


def _common(credentials: Credentials, side: str) -> dict[str, Any]:
    key, certificate, authority = (base64.b64encode(pem).decode() for pem in credentials.pems())
    tls = {
        "enable_mtls": True,
        "verify_name_on_connect": True,
        "close_link_on_expiration": True,
        "root_ca_certificate_base64": authority,
        f"{side}_private_key_base64": key,
        f"{side}_certificate_base64": certificate,
        "so_sndbuf": SEND_BUFFER_BYTES,
    }
    # Queues are counted in batches. A dispatcher's hold a second of a large fleet; corrections are not worth keeping.
    queue = {"size": {"interactive_high": 16, "data_high": 16, "data_low": 1}}
    sending = {"lease": round(1000 * LEASE_S), "batch_size": BATCH_BYTES, "queue": queue}
    receiving = {"buffer_size": BATCH_BYTES, "max_message_size": LARGEST_MESSAGE}
    return {
        "scouting": {"multicast": {"enabled": False}, "gossip": {"enabled": False}, "delay": 0},
        "listen": {"endpoints": []},
        "connect": {"endpoints": []},
        "adminspace": {"enabled": False},
        "timestamping": {"enabled": False},
        "transport": {
            "shared_memory": {"enabled": False},
            "unicast": {"open_timeout": round(1000 * OPEN_S)},
            "link": {"protocols": ["tls"], "tls": tls, "tx": sending, "rx": receiving},
        },
    }


def _endpoint(address: str, port: int) -> str:
    return f"tls/[{address}]:{port}" if ":" in address else f"tls/{address}:{port}"
