"""The note that RASBS puts into every recording that it writes. Other recordings need none."""

from dataclasses import dataclass
from pathlib import Path

import yaml

from rail_common.atomic import replacing
from rail_common.documents import read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting

NAME = "rasbs_recording.yaml"
VERSION = 1


@dataclass(frozen=True)
class Manifest:
    calibrated: tuple[str, ...] = setting((), "Sensors whose mounting, units and offsets are not to be applied again")
    files: tuple[str, ...] = setting((), "The files of a run folder that RASBS wrote, and so may remove")


def read_manifest(folder: Path) -> Manifest:
    path = folder / NAME
    document = read_yaml(path) if path.is_file() else {}
    if isinstance(document, dict) and (version := document.pop("version", VERSION)) != VERSION:
        raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
    return build_settings(Manifest, document, path)


def calibrated_in(recording: Path) -> tuple[str, ...]:
    """Of a folder, or of one of the files that RASBS wrote into it."""
    manifest = read_manifest(recording if recording.is_dir() else recording.parent)
    applies = recording.is_dir() or recording.suffix == ".mcap" or recording.name in manifest.files
    return manifest.calibrated if applies else ()


def write_manifest(folder: Path, manifest: Manifest) -> None:
    document = {"version": VERSION, "calibrated": sorted(manifest.calibrated), "files": sorted(manifest.files)}
    with replacing(folder / NAME) as scratch:
        scratch.write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None), encoding="utf-8")
