"""Changes a YAML file that people also edit, keeping their comments and layout."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import YAMLError
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from rail_common.atomic import replacing
from rail_common.errors import InputError
from rail_common.text import read_text

_NOT_TEXT = {"yes", "no", "on", "off", "true", "false", "null"}


@contextmanager
def editing_yaml(path: Path, new_mode: int = 0o666) -> Iterator[Any]:
    """Gives the file's top level, which is empty if there is no file. It is written back on success."""
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    yaml.indent(mapping=2, sequence=4, offset=2)
    try:
        document = (yaml.load(read_text(path)) if path.exists() else None) or CommentedMap()
    except YAMLError as error:
        raise InputError(f"cannot be edited as YAML: {getattr(error, 'problem', error)}", path) from error
    yield document
    with replacing(path) as scratch:
        scratch.touch(new_mode)
        yaml.dump(document, scratch)
        with suppress(OSError):  # root may edit a private file that a service must go on reading
            os.chown(scratch, path.stat().st_uid, path.stat().st_gid)


def record(fields: Mapping[str, object]) -> Any:
    """An item for a list, written on one line. Text that a reader could take for something else is quoted."""
    item = CommentedMap({name: _unmistakable(value) for name, value in fields.items()})
    item.fa.set_flow_style()
    return item


def _unmistakable(value: object) -> object:
    if isinstance(value, str) and (not value.isidentifier() or value.lower() in _NOT_TEXT):
        return DoubleQuotedScalarString(value)
    return value
