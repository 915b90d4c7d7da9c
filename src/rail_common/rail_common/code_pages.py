"""Guesses the code page of a file that is not Unicode, from the words in it that are not ASCII."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import BinaryIO, NamedTuple

WESTERN = "cp1252"

# The letters that each language adds to ASCII. They tell the Latin code pages apart, which statistics cannot do from
# a few names: charset-normalizer takes most lists of French or Spanish stations for Czech.
_ALPHABETS = {
    WESTERN: (
        *("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "àçéèíïòóúü", "áàâãçéêíóôõúü", "àéèìòù"),
        *("åæøé", "åäöéü", "äöõüšž", "áðéíóúýþæöø"),
    ),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğ\u0131İîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_OTHER_SCRIPTS = ("cp1251", "cp866", "koi8_r", "cp1253", "cp932", "gbk", "cp950", "cp949")

_MOST_LINES, _MOST_WORDS = 2000, 200
_MOST_LINE_BYTES = 1 << 20
_WORD = re.compile(rb"[@-~\x80-\xff]+")  # the second byte of an East Asian character may be from @ to ~
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19]")
# What Western text has between words. The last group is Polish or Slovak letters when it stands inside a word.
_BETWEEN_WORDS = re.compile(
    "[ @[-`{-~\xa0\xad°ºª«»·•\xb4\u2013\u2014\u2018\u2019“”„…€§±²µ×½©®™¡]|[³¹£¥¿¼¾](?![a-zà-ÿ])"
)
_LEAST_FOREIGN_BYTES = 4
_LEAST_SAMPLE_BYTES = 100


class Guess(NamedTuple):
    encoding: str
    line: int  # of the first word that depends on it
    word: str  # as it is then read


def guess_code_page(file: BinaryIO) -> Guess | None:
    """None if the file is ASCII, or no text at all."""
    lines = enumerate(iter(partial(file.readline, _MOST_LINE_BYTES), b""), 1)
    first_lines: dict[bytes, int] = {}
    for number, line in islice((each for each in lines if not each[1].isascii()), _MOST_LINES):
        if _CONTROL.search(line.rstrip(b"\0")):
            return None
        for word in _WORD.findall(line):
            if not word.isascii():
                first_lines.setdefault(word, number)
        if len(first_lines) >= _MOST_WORDS:
            break
    if not first_lines:
        return None
    words = list(first_lines)[:_MOST_WORDS]
    encoding = _likeliest(words)
    example = next((word for word in words if not _is_utf8(word)), words[0])
    return Guess(encoding, first_lines[example], example.decode(encoding, "replace")[:40])


def _likeliest(words: Sequence[bytes]) -> str:
    if 2 * sum(map(_is_utf8, words)) > len(words):
        return "utf-8"  # with a few damaged bytes
    # Western names may each be of another language. Any other reading must be of one language throughout.
    text = b" ".join(words)
    if all(_is_one_language([word], WESTERN) for word in _read(text, WESTERN)):
        return WESTERN
    foreign_bytes = sum(byte > 127 for byte in text)
    is_latin = foreign_bytes < _LEAST_FOREIGN_BYTES or 2 * foreign_bytes <= sum(map(len, words))
    if not is_latin and (encoding := _other_script(text)):
        return encoding
    return next((each for each in _ALPHABETS if _is_one_language(_read(text, each), each)), WESTERN)


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _read(text: bytes, encoding: str) -> list[str]:
    return _BETWEEN_WORDS.split(text.decode(encoding, "replace"))


def _is_one_language(words: Sequence[str], encoding: str) -> bool:
    letters = {letter for word in words for letter in word if not letter.isascii()}
    return any(letters <= set(alphabet + alphabet.upper()) for alphabet in _ALPHABETS[encoding])


def _other_script(text: bytes) -> str | None:
    try:
        from charset_normalizer import from_bytes  # rarely needed, and slow to import
    except ImportError:  # rosdep does not bring it
        return None
    sample = b" ".join([text] * (1 + _LEAST_SAMPLE_BYTES // len(text)))  # it weighs no language in a short one
    best = from_bytes(sample, cp_isolation=list(_OTHER_SCRIPTS), enable_fallback=False).best()
    return best.encoding if best else None
