"""The .msg text of a message class, which a bag holds so that it can be read without the package."""

import re
from functools import cache
from importlib import import_module
from typing import Any

_IDL_NAMES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}
_SEQUENCE = re.compile(r"sequence<(.+?)(?:, (\d+))?>")


def message_class(name: str) -> Any:
    """From `package/msg/Name` or `package/Name`."""
    package, *_, short = name.split("/")
    return getattr(import_module(f"{package}.msg"), short)


@cache
def definition(name: str) -> str:
    """In rosbag2's form: the type's fields, and then those of every type within it."""
    texts: dict[str, str] = {}
    waiting = [name]
    while waiting:
        current = waiting.pop(0)
        if current not in texts:
            fields = {
                field: _msg_type(idl) for field, idl in message_class(current).get_fields_and_field_types().items()
            }
            texts[current] = "".join(f"{base}{suffix} {field}\n" for field, (base, suffix) in fields.items())
            waiting += [base for base, _ in fields.values() if "/" in base]
    return texts.pop(name) + "".join(f"{'=' * 80}\nMSG: {inner}\n{text}" for inner, text in texts.items())


def _msg_type(idl: str) -> tuple[str, str]:
    """The base type, and its bound or array brackets."""
    if sequence := _SEQUENCE.fullmatch(idl):
        base, bound = _msg_type(sequence[1])
        return base, f"{bound}[<={sequence[2]}]" if sequence[2] else f"{bound}[]"
    base = re.split(r"[<\[]", idl)[0]
    return _IDL_NAMES.get(base, base), re.sub(r"<(\d+)>", r"<=\1", idl.removeprefix(base))
