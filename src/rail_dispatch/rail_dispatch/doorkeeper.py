"""Knows who is logged in to the dispatcher's page, and limits attempts. Times are by a steady clock."""

import math
import secrets
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from rail_common.errors import InputError
from rail_common.watch import FileWatch
from rail_common.web.exchange import HttpError
from rail_dispatch.logins import LONGEST_NAME, Login, load_logins, normal

WINDOW_S = 300.0
# The second limit is wider, so that a stranger at one address cannot lock an operator out at another.
FAILURES_FROM_ONE_ADDRESS, FAILURES_FROM_ALL = 5, 25
IDLE_S = 3600.0  # an open page asks twice a second, so it is never logged out in the middle of a shift
CHECK_WAIT_S = 0.5


@dataclass
class _Session:
    login: Login  # as it was: a new password or role ends the session
    used: float


class _Failure(NamedTuple):
    time: float
    name: str
    client: str


class Doorkeeper:
    def __init__(self, path: Path, log: Callable[[str], None]) -> None:
        self._path, self._log, self._watch = path, log, FileWatch(path)
        self._logins = load_logins(path)
        self._sessions: dict[str, _Session] = {}
        self._failures: deque[_Failure] = deque()
        self._lock = Lock()
        self._checking = Lock()  # one password at a time, which leaves threads and CPU for the alarms

    def log_in(self, name: str, password: str, client: str, now: float) -> str:
        """A new session's token. Raises HttpError."""
        name = normal(name.strip())[: LONGEST_NAME + 1]
        if not self._checking.acquire(timeout=CHECK_WAIT_S):
            raise HttpError(HTTPStatus.TOO_MANY_REQUESTS, "Others are logging in. Try again.")
        try:
            self._refuse_after_failures(name, client, now)
            self._follow_file()
            if (login := self._logins.check(name, password)) is None:
                self._failures.append(_Failure(now, name, client))
                # An unknown name may be a password that was typed in the wrong box.
                self._log(f"failed login from {client} as {name if self._logins.find(name) else 'an unknown user'}")
                raise HttpError(HTTPStatus.UNAUTHORIZED, "The name or the password is wrong.")
        finally:
            self._checking.release()
        self._log(f"{login.name} logged in from {client} as {login.role}")
        with self._lock:
            self._sessions = {token: one for token, one in self._sessions.items() if now - one.used <= IDLE_S}
            self._sessions[token := secrets.token_urlsafe(32)] = _Session(login, now)
        return token

    def log_out(self, token: str) -> None:
        with self._lock:
            session = self._sessions.pop(token, None)
        if session:
            self._log(f"{session.login.name} logged out")

    def who(self, token: str, now: float) -> Login | None:
        self._follow_file()
        with self._lock:
            session = self._sessions.get(token)
            if session is None or now - session.used > IDLE_S or session.login not in self._logins.users:
                self._sessions.pop(token, None)
                return None
            session.used = now
            return session.login

    def _refuse_after_failures(self, name: str, client: str, now: float) -> None:
        while self._failures and now - self._failures[0].time >= WINDOW_S:
            self._failures.popleft()
        named = [failure for failure in self._failures if failure.name == name]
        here = [failure for failure in named if failure.client == client]
        for failures, limit in ((here, FAILURES_FROM_ONE_ADDRESS), (named, FAILURES_FROM_ALL)):
            if len(failures) >= limit:
                minutes = math.ceil((failures[0].time + WINDOW_S - now) / 60)
                raise HttpError(HTTPStatus.TOO_MANY_REQUESTS, f"Too many attempts. Try again in {minutes} min.")

    def _follow_file(self) -> None:
        with self._lock:
            try:
                if self._watch.has_changed():
                    self._logins = load_logins(self._path)
            except InputError as error:
                self._log(f"the logins stay as they were: {error}")
