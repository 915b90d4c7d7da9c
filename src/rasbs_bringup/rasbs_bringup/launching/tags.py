"""Reads a launch file's XML, and refuses by name whatever `rasbs launch` would not honour."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from rail_common.errors import InputError
from rail_common.text import read_text

ACTIONS = "arg let set_env push_ros_namespace group include node log"

# For each tag: its required attributes, its optional ones, and the tags that it may hold.
GRAMMAR = {
    "launch": ("", "version", ACTIONS),
    "arg": ("name", "default value description", "choice"),
    "choice": ("value", "", ""),
    "let": ("name value", "if unless", ""),
    "set_env": ("name value", "if unless", ""),
    "push_ros_namespace": ("namespace", "if unless", ""),
    "group": ("", "if unless", ACTIONS),
    "include": ("file", "if unless", "arg"),
    "node": ("pkg exec", "name namespace args output respawn respawn_delay on_exit if unless", "param remap env"),
    "param": ("", "name value type from", ""),
    "log": ("message", "if unless", ""),
    "remap": ("from to", "", ""),
    "env": ("name value", "", ""),
}


@dataclass
class Tag:
    name: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Tag"] = field(default_factory=list)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.path, self.line)

    def all(self, name: str) -> list["Tag"]:
        return [child for child in self.children if child.name == name]


def read_launch_file(path: Path) -> Tag:
    document = Tag("", {}, path, 1)
    open_tags = [document]
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = Tag(name.replace("push-ros-", "push_ros_"), attributes, path, parser.CurrentLineNumber)
        _check(tag, open_tags[-1])
        open_tags[-1].children.append(tag)
        open_tags.append(tag)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_tags.pop()
    try:
        parser.Parse(read_text(path), True)
    except expat.ExpatError as error:
        raise InputError(f"is not an XML launch file: {expat.ErrorString(error.code)}", path, error.lineno) from error
    return document.children[0]


def _check(tag: Tag, parent: Tag) -> None:
    allowed = GRAMMAR[parent.name][2].split() if parent.name else ["launch"]
    if tag.name not in allowed:
        raise tag.error(f"<{tag.name}> is not supported here without `ros2 launch`")
    required, optional, _ = (names.split() for names in GRAMMAR[tag.name])
    for name in tag.attributes:
        if name not in required + optional:
            raise tag.error(f"attribute {name} of <{tag.name}> is not supported without `ros2 launch`")
    for name in required:
        if name not in tag.attributes:
            raise tag.error(f"<{tag.name}> needs the attribute {name}")
