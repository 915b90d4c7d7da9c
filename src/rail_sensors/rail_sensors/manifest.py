"""The note that RASBS puts into every recording that it writes. Other recordings need none."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from rail_common.atomic import replacing
from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting

NAME = "rasbs_recording.yaml"
VERSION = 2  # adds clock_steps; a recording without any is still written as version 1


@dataclass(frozen=True)
class Manifest:
    calibrated: tuple[str, ...] = setting((), "Sensors whose mounting, units and offsets are not to be applied again")
    files: tuple[str, ...] = setting((), "The files of a run folder that RASBS wrote, and so may remove")
    clock_steps: tuple[float, ...] = setting((), "The first stamp after each step of the receiver's clock", "s")


def read_manifest(folder: Path) -> Manifest:
    path = folder / NAME
    document = read_yaml(path) if path.is_file() else {}
    if isinstance(document, dict) and (version := document.pop("version", VERSION)) not in (1, VERSION):
        raise InputError(f"has version {version!r}, but this RASBS reads versions up to {VERSION}", path)
    return build_settings(Manifest, document, path)


def calibrated_in(recording: Path) -> tuple[str, ...]:
    return _manifest_for(recording).calibrated


def clock_steps_in(recording: Path) -> tuple[float, ...]:
    return _manifest_for(recording).clock_steps


def _manifest_for(recording: Path) -> Manifest:
    """Of a folder, or of one of the files that RASBS wrote into it."""
    manifest = read_manifest(recording if recording.is_dir() else recording.parent)
    applies = recording.is_dir() or recording.suffix == ".mcap" or recording.name in manifest.files
    return manifest if applies else Manifest()


def write_manifest(folder: Path, manifest: Manifest) -> None:
    document = {"version": 1, "calibrated": sorted(manifest.calibrated), "files": sorted(manifest.files)}
    if manifest.clock_steps:
        document |= {"version": VERSION, "clock_steps": list(manifest.clock_steps)}
    with replacing(folder / NAME) as scratch:
        scratch.write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None), encoding="utf-8")
