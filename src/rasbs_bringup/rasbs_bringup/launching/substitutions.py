"""Expands the `$(...)` in an attribute, nested and quoted as `ros2 launch` reads them."""

from collections.abc import Callable

from rail_common.errors import InputError

QUOTES = "'\""


def expand(text: str, substitute: Callable[[list[str]], str]) -> str:
    """`substitute` is given each substitution's name and arguments, innermost first."""
    return _Reader(text, substitute).until("")


class _Reader:
    def __init__(self, text: str, substitute: Callable[[list[str]], str]) -> None:
        self._text, self._substitute = text, substitute
        self._at = 0

    def until(self, ends: str) -> str:
        """Reads up to one of the given characters, or to the end if none is given."""
        parts: list[str] = []
        while self._at < len(self._text):
            if self._text[self._at] in ends:
                return "".join(parts)
            if self._text.startswith("$(", self._at):
                self._at += 2
                parts.append(self._substitute(self._words()))
            else:
                parts.append(self._take())
        if ends:
            raise InputError(f"{self._text!r} has an unclosed substitution or quote")
        return "".join(parts)

    def _words(self) -> list[str]:
        words = [self.until(" )")]
        while self._take() == " ":
            quote = self._text[self._at : self._at + 1]
            if quote and quote in QUOTES:
                self._at += 1
                quoted = self.until(quote)
                self._at += 1
                words.append(quoted + self.until(" )"))
            else:
                words.append(self.until(" )"))
        return words

    def _take(self) -> str:
        self._at += 1
        return self._text[self._at - 1]
