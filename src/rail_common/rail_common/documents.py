"""Reads users' YAML and JSON files, with errors that name the line."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from rail_common.errors import InputError
from rail_common.text import read_text

MAX_JSON_BYTES = 512 << 20
MAX_YAML_BYTES = 1 << 20
MAX_YAML_VALUES = 200_000  # with aliases expanded
MAX_DEPTH = 64

_TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep"
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_PASTED_SPACES = re.compile(r"(?m)^[ \xa0]+|(?<=[:,-])[ \t\xa0]+|[ \t\xa0](?=#)|[\t\xa0]$")
_KEPT_AS_TEXT = re.compile(r"[-+]?0\d.*|.*:.*|\d{4}-\d.*|=")
_CURLY_QUOTED = re.compile(r"[\u2018\u201c\u201e](.*)[\u2019\u201c\u201d]")


def read_json(path: Path) -> Any:
    text = read_text(path, MAX_JSON_BYTES)
    if _json_depth_exceeds_limit(text):
        raise InputError(_TOO_DEEP, path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg}" if text.strip() else "is empty"
        if text.strip() and (error.pos >= len(text.rstrip()) or not text.rstrip().endswith(("}", "]"))):
            cause += "; is it cut short?"
        raise InputError(cause, path, error.lineno) from error
    except ValueError as error:
        raise InputError("holds a number with thousands of digits", path) from error


def read_yaml(path: Path) -> Any:
    """A date, a time of day and a number with a leading zero stay text, as in YAML 1.2."""
    text = _yaml_text(path)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        problem = "indent with spaces, not tabs" if r"'\t'" in str(error.problem) else error.problem
        raise InputError(f"is not valid YAML: {problem}", path, line) from error
    except yaml.YAMLError as error:
        raise InputError("is not a YAML text file", path) from error
    except (ValueError, LookupError, AttributeError) as error:  # what PyYAML lets through from a value such as !!int x
        raise InputError("holds a value that does not fit its type", path) from error


def line_of(path: Path, name: str) -> int | None:
    """Where a YAML file sets a dotted name such as `stations[1].name`, if it does."""
    try:
        node = yaml.compose(_yaml_text(path), _Loader)
    except (InputError, yaml.YAMLError):
        return None
    line = None
    for part in re.findall(r"[^.\[\]]+", name):
        if isinstance(node, yaml.SequenceNode):
            children = {str(index): (item, item) for index, item in enumerate(node.value)}
        elif isinstance(node, yaml.MappingNode):
            children = {str(key.value): (key, value) for key, value in node.value}
        else:
            return None
        if part not in children:
            return None
        key, node = children[part]
        line = key.start_mark.line + 1
    return line


def _json_depth_exceeds_limit(text: str) -> bool:
    marks = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"?', b"", marks.replace(b'""', b"")).translate(bytes.maketrans(b"{}", b"[]"))
    brackets += b"]" * (brackets.count(b"[") - brackets.count(b"]"))
    for _ in range(MAX_DEPTH):
        brackets = brackets.replace(b"[]", b"")  # takes off the innermost level
    return b"[]" in brackets


def _yaml_text(path: Path) -> str:
    """Text pasted from a web page or a word processor has other blanks where YAML wants spaces."""
    return _PASTED_SPACES.sub(lambda blanks: " " * len(blanks[0]), read_text(path, MAX_YAML_BYTES))


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys and endless documents."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._extents: dict[int, tuple[int, int]] = {}  # of each finished node: its values and its levels

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        event = self.peek_event()  # type: ignore[no-untyped-call]
        is_alias, before = isinstance(event, yaml.AliasEvent), self._values
        if self._depth >= MAX_DEPTH:
            raise _refusal(f"it {_TOO_DEEP}", event.start_mark)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if not is_alias:
            self._values += 1
            self._extents[id(node)] = self._values - before, 1 + max(map(self._levels, _children(node)), default=0)
        elif id(node) not in self._extents or self._depth + self._levels(node) > MAX_DEPTH:
            raise _refusal(f"with its aliases, it {_TOO_DEEP}", event.start_mark)
        else:
            self._values += self._extents[id(node)][0]
        if self._values > MAX_YAML_VALUES:
            raise _refusal(f"it holds more than {MAX_YAML_VALUES:,} values", event.start_mark)
        return node

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in lines:
                    raise _refusal(f"{key.value} is already given on line {lines[key.value]}", key.start_mark)
                lines[key.value] = key.start_mark.line + 1
        return node

    def compose_scalar_node(self, anchor: Any) -> yaml.ScalarNode:
        node = super().compose_scalar_node(anchor)
        if node.style is None and (quoted := _CURLY_QUOTED.fullmatch(node.value)):
            node.value = quoted[1]
        elif node.style is None and _KEPT_AS_TEXT.fullmatch(node.value):
            node.tag = self.DEFAULT_SCALAR_TAG
        return node

    def _levels(self, node: object) -> int:
        return self._extents[id(node)][1]


def _children(node: yaml.Node | None) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return list(node.value) if isinstance(node, yaml.SequenceNode) else []


def _refusal(problem: str, mark: yaml.Mark) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
