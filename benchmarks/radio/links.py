"""Writes a link's files, of either version, for hosts that share one folder."""

import secrets
from pathlib import Path

import yaml

from rail_link.link import Role
from rail_link.v2 import authority


def write_link(folder: Path, roles: dict[str, str], addresses: dict[str, str], version: int = 1) -> Path:
    path = folder / "link.yaml"
    if version == 1:
        (folder / "link.key").touch(mode=0o600)
        (folder / "link.key").write_text(secrets.token_hex(32))
        hosts = [{"name": name, "role": role, "address": addresses[name]} for name, role in roles.items()]
        path.write_text(yaml.safe_dump({"version": 1, "key_file": "link.key", "hosts": hosts}))
        return path
    routers = {name: addresses[name] for name, role in roles.items() if role == Role.DISPATCHER}
    authority.create(path)
    authority.add(path, [authority.new_member(name, Role(role), routers.get(name, "")) for name, role in roles.items()])
    return path
