"""Works out which processes a launch file describes, before any is started."""

from collections.abc import Container, Mapping
from pathlib import Path

from rail_common.errors import InputError
from rasbs_bringup.launching.processes import Process, node_process
from rasbs_bringup.launching.scope import Scope
from rasbs_bringup.launching.tags import Tag, read_launch_file


def describe(path: Path, arguments: Mapping[str, str], environment: Mapping[str, str]) -> list[Process]:
    walk = _Walk()
    walk.file(path, Scope(dict(arguments), dict(environment)), arguments)
    for name in arguments:
        if name not in walk.declared:
            raise InputError(f"has no argument {name}; it takes {', '.join(sorted(walk.declared)) or 'none'}", path)
    return walk.processes


class _Walk:
    """As in `ros2 launch`, a group confines what is set inside it, and an include does not."""

    def __init__(self) -> None:
        self.processes: list[Process] = []
        self.declared: set[str] = set()
        self._open_files: list[Path] = []

    def file(self, path: Path, scope: Scope, given: Container[str]) -> None:
        if path.resolve() in self._open_files:
            raise InputError("includes itself", path)
        self._open_files.append(path.resolve())
        root = read_launch_file(path)
        for tag in root.all("arg"):
            if "default" not in tag.attributes and tag.attributes["name"] not in given:  # inheriting it will not do
                raise _missing(tag)
        self._children(root, scope)
        self._open_files.pop()

    def _children(self, parent: Tag, scope: Scope) -> None:
        for tag in parent.children:
            if scope.flag(tag, "if", True) and not scope.flag(tag, "unless"):
                self._action(tag, scope)

    def _action(self, tag: Tag, scope: Scope) -> None:
        match tag.name:
            case "arg":
                self._declare(tag, scope)
            case "let":
                scope.variables[scope.text(tag, "name")] = scope.text(tag, "value")
            case "set_env":
                scope.environment[scope.text(tag, "name")] = scope.text(tag, "value")
            case "log":
                print(scope.text(tag, "message").rstrip(), flush=True)
            case "push_ros_namespace":
                scope.namespace = scope.within(scope.text(tag, "namespace"))
            case "group":
                self._children(tag, scope.copy())
            case "include":
                given = {scope.text(each, "name"): scope.text(each, "value") for each in tag.children}
                scope.variables |= given
                self.file(Path(scope.text(tag, "file")), scope, given)
            case "node":
                self.processes.append(node_process(tag, scope))

    def _declare(self, tag: Tag, scope: Scope) -> None:
        name = scope.text(tag, "name")
        self.declared.add(name)
        if name not in scope.variables:
            if "default" not in tag.attributes:
                raise _missing(tag)
            scope.variables[name] = scope.text(tag, "default")
        choices = [scope.text(choice, "value") for choice in tag.children]
        if choices and scope.variables[name] not in choices:
            raise tag.error(f"{name} is {scope.variables[name]!r}, but must be one of {', '.join(choices)}")


def _missing(argument: Tag) -> InputError:
    name, description = argument.attributes["name"], argument.attributes.get("description", "")
    return argument.error(f"{name}:=... must be given. {description}".strip())
