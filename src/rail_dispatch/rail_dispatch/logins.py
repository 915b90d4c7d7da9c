"""The logins file: who may see the dispatcher's page, and who may act on it."""

import hashlib
import hmac
import re
import secrets
import unicodedata
from collections import Counter
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from rail_common.editing import editing_yaml, record
from rail_common.errors import InputError
from rail_common.line import VERSION, read_sections
from rail_common.settings import REQUIRED, build_settings, setting

SHORTEST_PASSWORD, LONGEST_NAME = 10, 64
# scrypt's cost as log2(N), r and p: one of the settings that OWASP's Password Storage Cheat Sheet gives, in 32 MB.
COST = 15, 8, 3
MOST_MEMORY = 1 << 30
_HASH = re.compile(r"scrypt-(1[0-8]|[1-9])-([1-8])-(1[0-6]|[1-9])-([0-9a-f]{32})-([0-9a-f]{64})")


class Right(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"


@dataclass(frozen=True)
class Login:
    name: str = setting(REQUIRED, "The person, as the log names them")
    role: Right = setting(REQUIRED, "A viewer only watches")
    hash: str = setting(REQUIRED, "Of the password, written by `rasbs login`")

    def __post_init__(self) -> None:
        if not (0 < len(self.name) <= LONGEST_NAME and self.name.isprintable() and self.name == self.name.strip()):
            raise ValueError(f"name must have 1 to {LONGEST_NAME} printable characters, and no blank at an end")
        if not _HASH.fullmatch(self.hash):
            raise ValueError("hash was not written by `rasbs login add`. A password does not belong in this file")


@dataclass(frozen=True)
class Logins:
    users: tuple[Login, ...] = setting(REQUIRED, "Everyone who may open the page")

    def __post_init__(self) -> None:
        for name, times in Counter(normal(user.name) for user in self.users).items():
            if times > 1:
                raise ValueError(f"users lists {name} twice")

    def find(self, name: str) -> Login | None:
        return next((user for user in self.users if normal(user.name) == normal(name)), None)

    def check(self, name: str, password: str) -> Login | None:
        """Takes as long for a name that is not listed, so that the time gives no names away."""
        if (user := self.find(name)) is None:
            hash_password(password)
            return None
        *cost, salt, digest = user.hash.split("-")[1:]
        return user if hmac.compare_digest(_scrypt(password, salt, *map(int, cost)), digest) else None


def load_logins(path: Path) -> Logins:
    return build_settings(Logins, read_sections(path), path)


def set_login(path: Path, name: str, role: Right, password: str) -> None:
    """Adds a user, or gives one a new role and password."""
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"a password needs at least {SHORTEST_PASSWORD} characters")
    try:
        login = Login(name, role, hash_password(password))
    except ValueError as error:
        raise InputError(str(error)) from None
    logins = load_logins(path) if path.exists() else Logins(())
    item = record({"name": login.name, "role": login.role.value, "hash": login.hash})
    with editing_yaml(path, new_mode=0o600) as document:
        document.setdefault("version", VERSION)
        document["users"] = document.get("users") or []
        if earlier := logins.find(name):
            document["users"][logins.users.index(earlier)] = item
        else:
            document["users"].append(item)


def remove_login(path: Path, name: str) -> None:
    logins = load_logins(path)
    if (user := logins.find(name)) is None:
        raise InputError(f"has no user {name}", path)
    with editing_yaml(path) as document:
        del document["users"][logins.users.index(user)]


def hash_password(password: str) -> str:
    salt = secrets.token_hex(16)
    return "-".join(("scrypt", *map(str, COST), salt, _scrypt(password, salt, *COST)))


def normal(text: str) -> str:
    """Keyboards differ in how they encode an accent."""
    return unicodedata.normalize("NFKC", text)


def _scrypt(password: str, salt: str, log_n: int, r: int, p: int) -> str:
    secret = normal(password).encode(errors="replace")
    return hashlib.scrypt(secret, salt=bytes.fromhex(salt), n=2**log_n, r=r, p=p, maxmem=MOST_MEMORY, dklen=32).hex()
