"""Turns a <node> into the process that runs it."""

import json
import shlex
from dataclasses import dataclass

from rail_common.errors import InputError
from rasbs_bringup.launching.packages import require_executable
from rasbs_bringup.launching.scope import Scope
from rasbs_bringup.launching.tags import Tag


@dataclass(frozen=True)
class Process:
    name: str
    command: list[str]
    environment: dict[str, str]
    respawn_delay_s: float | None = None  # None: it is not started again
    required: bool = False  # its end is the end of the launch


def node_process(node: Tag, scope: Scope) -> Process:
    name, namespace = scope.text(node, "name"), scope.within(scope.text(node, "namespace"))
    remaps = {"__node": name, "__ns": namespace}
    remaps |= {scope.text(remap, "from"): scope.text(remap, "to") for remap in node.all("remap")}
    command = [_executable(node, scope), *_arguments(node, scope), "--ros-args"]
    command += [word for old, new in remaps.items() if new for word in ("-r", f"{old}:={new}")]
    command += [word for param in node.all("param") for word in _parameter(param, scope)]
    if node.attributes.get("on_exit", "shutdown") != "shutdown":
        raise node.error("on_exit can only be shutdown")
    return Process(
        name=f"{namespace}/{name or scope.text(node, 'exec')}".lstrip("/"),
        command=command,
        environment=scope.environment | {scope.text(env, "name"): scope.text(env, "value") for env in node.all("env")},
        respawn_delay_s=_respawn_delay(node, scope),
        required="on_exit" in node.attributes,
    )


def _executable(node: Tag, scope: Scope) -> str:
    package, name = scope.text(node, "pkg"), scope.text(node, "exec")
    try:
        return str(require_executable(package, name, scope.environment))
    except InputError as error:
        raise node.error(error.cause) from error


def _arguments(node: Tag, scope: Scope) -> list[str]:
    text = scope.text(node, "args")
    try:
        return shlex.split(text)
    except ValueError:
        raise node.error(f"args is {text!r}, which has an unclosed quote or escape") from None


def _parameter(param: Tag, scope: Scope) -> list[str]:
    if param.attributes.keys() == {"from"}:
        return ["--params-file", scope.text(param, "from")]
    if param.attributes.keys() - {"type"} != {"name", "value"}:
        raise param.error("<param> needs either name and value, or from")
    if param.attributes.get("type", "str") != "str":
        raise param.error(f"type {param.attributes['type']} is not supported without `ros2 launch`")
    value = scope.text(param, "value")
    if "type" in param.attributes or not value:
        value = json.dumps(value, ensure_ascii=False)  # ROS reads values as YAML
    return ["-p", f"{scope.text(param, 'name')}:={value}"]


def _respawn_delay(node: Tag, scope: Scope) -> float | None:
    delay = scope.text(node, "respawn_delay", "0")
    try:
        return float(delay) if scope.flag(node, "respawn") else None
    except ValueError:
        raise node.error(f"respawn_delay is {delay!r}, but must be a number of seconds") from None
