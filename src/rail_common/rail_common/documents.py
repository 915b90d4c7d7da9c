"""Reads users' YAML and JSON files, with errors that name the line."""

import json
from pathlib import Path
from typing import Any

import yaml

from rail_common.errors import InputError
from rail_common.text import read_text


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is not valid JSON: {error.msg}", path, error.lineno) from error


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(read_text(path))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise InputError(f"is not valid YAML: {error.problem}", path, line) from error
    except yaml.YAMLError as error:
        raise InputError("is not a YAML text file", path) from error
