"""What a launch file has set so far, and the substitutions that read it."""

import re
from dataclasses import dataclass, replace

from rail_common.errors import InputError
from rasbs_bringup.launching.packages import require_prefix
from rasbs_bringup.launching.tags import Tag

SUBSTITUTION = re.compile(r"\$\(([^()]*)\)")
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
        if "$(" in SUBSTITUTION.sub("", written):
            raise tag.error(f"{attribute} has an unclosed or nested substitution")
        try:
            return SUBSTITUTION.sub(lambda match: self._substitute(tag, match[1].split()), written)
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
            case ["var", name] if name in self.variables:
                return self.variables[name]
            case ["env", name] if name in self.environment:
                return self.environment[name]
            case ["var" | "env" as kind, name]:
                raise InputError(f"$({kind} {name}) is not set")
            case ["env", name, default]:
                return self.environment.get(name, default.strip("'\""))
            case ["dirname"]:
                return str(tag.path.absolute().parent)
            case ["find-pkg-share", package]:
                return str(require_prefix(package, self.environment) / "share" / package)
        raise InputError(f"$({' '.join(words)}) is not supported without `ros2 launch`")
