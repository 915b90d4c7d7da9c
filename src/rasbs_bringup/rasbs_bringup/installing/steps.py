"""Finds what a computer still lacks to be a host, as steps that can be shown or carried out."""

import hashlib
import os
import shlex
import shutil
import subprocess
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from rail_common.atomic import replacing
from rail_common.errors import InputError
from rasbs_bringup.installing.plan import FOLDERS, SYSUSERS, USER, File, Host, files_for, units_for

WANTED_AT_BOOT = Path("etc/systemd/system/multi-user.target.wants")
PROGRAMS = {"chrony": "usr/sbin/chronyd", "gpsd": "usr/sbin/gpsd"}


class Step(NamedTuple):
    what: str
    do: Callable[[], object]
    text: str = ""  # of a file that it writes


def steps_for(host: Host, root: Path) -> list[Step]:
    """None if all is in place. Under another root, no program is installed and no service is told."""
    is_live = root == Path("/")
    steps = [step for file in files_for(host) for step in _file_steps(file, root)]
    if _ids(root) is None:
        steps.append(_command("systemd-sysusers", f"--root={root}", str(root / SYSUSERS)))
    folders = [root / folder for folder in FOLDERS if not (root / folder).is_dir()]
    steps += [Step(f"make the folder {folder}, for {USER}", partial(_make_own, folder, root)) for folder in folders]
    for unit in units_for(host):
        if not (link := root / WANTED_AT_BOOT / unit.name).is_symlink():
            steps.append(Step(f"start {unit.name} at boot", partial(_link, link, "/" / unit)))
    if not is_live:
        return steps
    if packages := missing_packages(host, root):  # first, so that their own files do not take the place of ours
        steps.insert(0, _command("apt-get", "install", "--yes", "--no-install-recommends", *packages))
    return [*steps, _command("systemctl", "daemon-reload")] if steps else []


def missing_packages(host: Host, root: Path) -> list[str]:
    return [name for name, path in PROGRAMS.items() if (host.gnss or name != "gpsd") and not (root / path).exists()]


def _file_steps(file: File, root: Path) -> Iterator[Step]:
    path = root / file.path
    if path.exists() and (file.is_sample or path.read_bytes() == file.text.encode()):
        return
    kept = f", keeping the present one as {_backup(path).name}" if path.exists() else ""
    yield Step(f"write {path}{kept}", partial(_write, path, file), file.text)


def _backup(path: Path) -> Path:
    """Named by its content, so that no earlier one is lost. No program takes such a name for settings."""
    return path.with_name(f"{path.name}.before-{hashlib.sha256(path.read_bytes()).hexdigest()[:8]}")


def _write(path: Path, file: File) -> None:
    if path.exists():
        shutil.copy2(path, _backup(path))
    if path.is_symlink():  # what it points to is another's
        path.unlink()
    with replacing(path) as scratch:
        scratch.write_text(file.text, encoding="utf-8")
    path.chmod(file.mode)


def _make_own(folder: Path, root: Path) -> None:
    folder.mkdir(parents=True)
    if (ids := _ids(root)) and os.geteuid() == 0:
        os.chown(folder, *ids)


def _link(link: Path, target: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(target)


def _ids(root: Path) -> tuple[int, int] | None:
    """The service's user and group, in that root's own list."""
    users = root / "etc/passwd"
    rows = (line.split(":") for line in (users.read_text(errors="replace").splitlines() if users.exists() else ()))
    return next(((int(row[2]), int(row[3])) for row in rows if row[0] == USER), None)


def _command(*words: str) -> Step:
    def run() -> None:
        if not shutil.which(words[0]):
            raise InputError(f"{words[0]} is not installed: the installer is for Debian and Ubuntu, with systemd")
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        done = subprocess.run(words, env=environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise InputError(f"{shlex.join(words)} failed; mend that, and install again:\n{done.stderr.strip()[-600:]}")

    return Step(f"run {shlex.join(words)}", run)
