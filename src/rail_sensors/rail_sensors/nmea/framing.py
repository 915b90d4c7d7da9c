"""Finds whole sentences in a stream that may also hold binary messages, cut lines and noise."""

import re
from functools import reduce
from operator import xor

MAX_SENTENCE = 1024  # the standard allows 82 characters, which precise receivers exceed

_SENTENCE = re.compile(rf"\$([ -#%-)+-~]{{2,{MAX_SENTENCE}}})\*([0-9A-Fa-f]{{2}})")
_START = re.compile(r"\$[A-Z]{5},")


def checksum(body: str) -> int:
    return reduce(xor, body.encode("ascii", "replace"), 0)


class Framer:
    def __init__(self) -> None:
        self.sentences = 0
        self.broken = 0  # cut short, or with a wrong checksum or none
        self._rest = ""

    def feed(self, text: str) -> list[list[str]]:
        """The fields of each sentence that this text completes."""
        text, end, found = self._rest + text, 0, []
        for match in _SENTENCE.finditer(text):
            self.broken += len(_START.findall(text, end, match.start()))
            end = match.end()
            if checksum(match[1]) == int(match[2], 16):
                found.append(match[1].split(","))
            else:
                self.broken += 1
        start = text.rfind("$", max(end, len(text) - MAX_SENTENCE - 3))
        keep = len(text) if start < 0 else start
        self.broken += len(_START.findall(text, end, keep))
        self._rest = text[keep:]
        self.sentences += len(found)
        return found

    def end(self) -> None:
        """The stream has stopped, so a sentence that was begun is cut short."""
        self.broken += bool(_START.match(self._rest))
        self._rest = ""
