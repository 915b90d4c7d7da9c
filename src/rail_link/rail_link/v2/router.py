"""The Zenoh router of a host that has an address."""

import json
import os
import re
from collections import deque
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import zenoh

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_link import exposure
from rail_link.drops import Drops
from rail_link.v2.certificates import credentials_path, expiry_health, host_credentials, utc_today
from rail_link.v2.configs import router_settings
from rail_link.v2.refusals import MOST_WAITING, Refusal
from rail_link.v2.roster import load_roster
from rail_link.v2.sockets import keep_sockets_tuned

MOST_NAMED = 5
# Zenoh opens and closes connections on spare threads, and its usual 50 are all taken when a fleet connects.
RUNTIME = f"({', '.join(f'{pool}: (max_blocking_threads: 10000)' for pool in ('acc', 'net', 'rx', 'tx'))})"


class Router:
    def __init__(self, link_path: Path, name: str, logged: deque[tuple[Refusal, str]]) -> None:
        self._link_path, self._name, self._logged = link_path, name, logged
        self._refusals = Drops("refused", "kept out", Refusal)
        self._settings: dict[str, Any] = {}
        self._session: zenoh.Session | None = None
        self.load()

    def load(self) -> None:
        """Takes up the link's file. Zenoh's rules are fixed while it runs, so new ones make every host reconnect."""
        roster = load_roster(self._link_path)
        if not (host := roster.host(self._name)).address:
            raise InputError(f"gives {host.name} no address, so it has no router", self._link_path)
        credentials = host_credentials(self._link_path, host)
        self._roster, self._expires = roster, credentials.expires
        self._key_health = exposure.key_health(credentials_path(self._link_path, host.name))
        if (settings := router_settings(credentials, roster, host)) != self._settings:
            self.close()
            self._open(settings, f"{host.name} cannot listen on {host.listen_address}, port {host.port}")

    @property
    def is_open(self) -> bool:
        return self._session is not None

    def diagnostics(self, now: float) -> list[Diagnostic]:
        listed = {subject["id"] for subject in self._settings["access_control"]["subjects"]}
        while event := self._events.try_recv():
            if event.kind == zenoh.SampleKind.PUT and (name := event.link.auth_identifier) not in listed:
                reason = Refusal.WITHDRAWN if name in self._roster.withdrawn else Refusal.UNLISTED
                self._refusals.count(reason, now, f"`{name}`")
        while self._logged:
            reason, detail = self._logged.popleft()
            self._refusals.count(reason, now, detail)
        return [self._refusals.health(now), self._presence(listed), self._soonest_expiry(), self._key_health]

    def close(self) -> None:
        if self._session:
            with suppress(zenoh.ZError):  # it has waited in vain for a host that is out of reach
                self._session.close()  # type: ignore[no-untyped-call]
        self._session, self._settings = None, {}

    def _open(self, settings: dict[str, Any], failure: str) -> None:
        os.environ.setdefault("ZENOH_RUNTIME", RUNTIME)
        keep_sockets_tuned()
        try:
            self._session = zenoh.open(zenoh.Config.from_json5(json.dumps(settings)))
        except zenoh.ZError as error:
            cause = re.search(r": ([^:]+) \(os error", str(error))  # the rest can quote the key
            raise InputError(f"{failure}: {cause[1] if cause else 'the address is not known here'}") from None
        channel: zenoh.handlers.RingChannel[zenoh.LinkEvent] = zenoh.handlers.RingChannel(MOST_WAITING)
        self._events = self._session.info.declare_link_events_listener(channel, history=True)
        self._settings = settings

    def _presence(self, listed: set[str]) -> Diagnostic:
        assert self._session
        away = listed - {link.auth_identifier for link in self._session.info.links()}
        names = [host.name for host in self._roster.hosts if host.common_name in away]
        values = {"connected": len(listed) - len(away), "listed": len(listed)}
        if not names:
            return Diagnostic("hosts", Level.OK, "ok", values)
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        return Diagnostic("hosts", Level.WARN, f"not connected: {', '.join(names[:MOST_NAMED])}{more}", values)

    def _soonest_expiry(self) -> Diagnostic:
        """Of the whole line, as someone watches this host and nobody watches a station."""
        ends = [(date.fromisoformat(host.expires), host.name) for host in self._roster.hosts if host.expires]
        expires, name = min([*ends, (self._expires, self._name)])
        return expiry_health(name, expires, utc_today())
