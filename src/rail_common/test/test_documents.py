import contextlib
import json
from dataclasses import dataclass

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common.documents import MAX_DEPTH, MAX_YAML_BYTES, read_json, read_yaml
from rail_common.errors import InputError
from rail_common.settings import build_settings, setting

pytestmark = pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")


@dataclass(frozen=True)
class Stop:
    name: str = setting("", "Its name")
    length_m: float = setting(1.0, "Its length", "m", 0, 100)

    def __post_init__(self):
        if self.name == "depot":
            raise ValueError("name is reserved")


@dataclass(frozen=True)
class Line:
    stops: tuple[Stop, ...] = setting((), "Its stops")


CLEAN = "stops:\n  - name: Zürich\n    length_m: 0.5\n"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.yaml"


def load(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return build_settings(Line, read_yaml(path), path)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace("0.5", "0,5"),
        CLEAN.replace("0.5", "5e-1"),
        CLEAN.replace("Zürich", "\u201cZürich\u201d"),
    ],
)
def test_yaml_reads_the_same_however_it_was_saved_or_pasted(path, content):
    assert load(path, content) == Line((Stop("Zürich", 0.5),))


@pytest.mark.parametrize("name", ["2026-01-31", "0755", "12:30"])
def test_what_old_yaml_would_reinterpret_stays_text(path, name):
    assert load(path, CLEAN.replace("Zürich", name)).stops[0].name == name


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("length_m", "lenght_m"), r"line 3: unknown setting stops\[0\].lenght_m; did you mean length_m"),
        (CLEAN.replace("0.5", "500"), "line 3: .*must be from 0 to 100 m"),
        (CLEAN.replace("0.5", ".nan"), "line 3: .*must be a number"),
        (CLEAN.replace("Zürich", "depot"), "line 2: .*name is reserved"),
        (CLEAN + "    name: Bern\n", "line 4: .*name is already given on line 2"),
        (CLEAN.replace("  - ", "\t- "), "line 2: .*not tabs"),
        ("stops: !!python/object/apply:os.getcwd []", "line 1: is not valid YAML"),
        ("stops: !!int x", "does not fit its type"),
        ("stops: &loop [*loop]", "nested more than"),
        pytest.param("[" * 100_000, "nested more than", id="deep"),
        pytest.param(BOMB, "more than 200,000 values", id="aliases"),
        pytest.param("#" * (MAX_YAML_BYTES + 1), "larger than 1 MB", id="large"),
    ],
)
def test_bad_yaml_is_refused_by_line_and_cause(path, content, message):
    with pytest.raises(InputError, match=message):
        load(path, content)


def test_json_may_be_nested_up_to_the_limit_and_brackets_in_text_do_not_count(path):
    text = json.dumps(['\\"[' * 200, "\\"])
    path.write_text("[" * (MAX_DEPTH - 1) + text + "]" * (MAX_DEPTH - 1), encoding="utf-16")
    assert str(read_json(path)).count("]") == MAX_DEPTH
    path.write_text("[" * MAX_DEPTH + text + "]" * MAX_DEPTH)
    with pytest.raises(InputError, match="nested more than"):
        read_json(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "is empty"), ('{\n"a": 1,\n"b"}', "line 3"), ('{"a":' * 100_000, "nested"), ("1" * 9000, "digits")],
    ids=["empty", "broken", "deep", "long number"],
)
def test_bad_json_is_refused_by_cause(path, content, message):
    path.write_text(content)
    with pytest.raises(InputError, match=message):
        read_json(path)


@given(
    st.lists(
        st.sampled_from([*'[]{}:,-?"\n\t\0 ', "stops", ": ", "&a ", "*a", "<<", "!!set ", "0x_", "1"]), max_size=15
    )
)
def test_any_text_gives_settings_or_an_input_error(path, parts):
    with contextlib.suppress(InputError):
        assert isinstance(load(path, "".join(parts)), Line)
    with contextlib.suppress(InputError):
        assert read_json(path) == json.loads("".join(parts))


def test_a_setting_left_blank_is_called_empty():
    with pytest.raises(InputError, match="name is empty, but must be text"):
        build_settings(Stop, {"name": None})
