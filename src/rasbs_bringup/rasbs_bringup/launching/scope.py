"""What a launch file has set so far, and the substitutions that read it."""

import re
import shlex
import subprocess
from dataclasses import dataclass, replace

from rail_common.errors import InputError
from rasbs_bringup.launching.packages import require_executable, require_prefix
from rasbs_bringup.launching.substitutions import expand
from rasbs_bringup.launching.tags import Tag

EMPTY_COMPARAND = re.compile(r"""equals .*(''|"")\)""")
TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass
class Scope:
    variables: dict[str, str]
    environment: dict[str, str]
    namespace: str = ""

    def copy(self) -> "Scope":
        return replace(self, variables=dict(self.variables), environment=dict(self.environment))

    def text(self, tag: Tag, attribute: str, default: str = "") -> str:
        written = tag.attributes.get(attribute, default)
        if EMPTY_COMPARAND.search(written):
            raise tag.error("`ros2 launch` cannot compare with an empty word: write $(equals x$(var name) x)")
        try:
            return expand(written, lambda words: self._substitute(tag, words))
        except InputError as error:
            raise tag.error(error.cause) from error

    def flag(self, tag: Tag, attribute: str, default: bool = False) -> bool:
        text = self.text(tag, attribute, str(default))
        if text.lower() not in TRUTH:
            raise tag.error(f"{attribute} is {text!r}, but must be true or false")
        return TRUTH[text.lower()]

    def within(self, namespace: str) -> str:
        """A namespace made absolute."""
        joined = namespace if namespace.startswith("/") else f"{self.namespace}/{namespace}"
        return joined.rstrip("/")

    def _substitute(self, tag: Tag, words: list[str]) -> str:
        match words:
            case ["var" | "env" as kind, name, *default] if len(default) <= 1:
                known = self.variables if kind == "var" else self.environment
                if name not in known and not default:
                    raise InputError(f"$({kind} {name}) is not set")
                return known[name] if name in known else default[0]
            case ["dirname"]:
                return str(tag.path.absolute().parent)
            case ["find-pkg-share", package]:
                return str(require_prefix(package, self.environment) / "share" / package)
            case ["exec-in-pkg", name, package]:
                return str(require_executable(package, name, self.environment))
            case ["equals" | "not-equals" as test, left, right]:
                return str((left == right) == (test == "equals")).lower()
            case ["command", command, *on_stderr] if on_stderr in ([], ["fail"], ["ignore"]):
                return self._output_of(command, fails_on_stderr=on_stderr != ["ignore"])
        raise InputError(f"$({' '.join(words)}) is not supported without `ros2 launch`")

    def _output_of(self, command: str, fails_on_stderr: bool) -> str:
        try:
            done = subprocess.run(shlex.split(command), env=self.environment, capture_output=True, text=True)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot run {command}: {error}") from error
        if done.returncode or (done.stderr and fails_on_stderr):
            raise InputError(done.stderr.strip().removeprefix("rasbs: ") or f"{command} failed")
        return done.stdout
