import pytest

from rail_common.errors import InputError
from rasbs_bringup.config import Config, load_config

PLAIN = "# Zürich\nversion: 1\nsurvey:\n  shortest_s: 2.5\nsensors:\n  gnss:\n    date: '2026-01-31'\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "train.yaml").write_bytes(text.encode(encoding))
    return load_config(tmp_path / "train.yaml")


@pytest.mark.parametrize("text", ["", "# nothing yet\n", "version: 1\n", "survey:\n"])
def test_what_is_left_out_has_its_default(tmp_path, text):
    assert load(tmp_path, text) == load_config(None) == Config()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN, "utf-16"),
        (PLAIN, "cp1252"),
        (PLAIN.replace("\n", "\r\n"), "utf-8"),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        (PLAIN.replace("2.5", '"2.5"'), "utf-8"),
        (PLAIN.replace("2.5", "25e-1"), "utf-8"),
        (PLAIN.replace("2.5", "2,5"), "utf-8"),
        (PLAIN.replace("'", ""), "utf-8"),
        ("---\n" + PLAIN.replace("version: 1", "version: '1'"), "utf-8"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, text, encoding):
    config = load(tmp_path, text, encoding)
    assert (config.survey.shortest_s, config.sensors.gnss.date) == (2.5, "2026-01-31")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("version: 1", "version: 2"), "has version 2, but this RASBS reads version 1"),
        (PLAIN.replace("shortest_s", "shortest_secs"), "line 4: .*survey.shortest_secs.*did you mean shortest_s"),
        (PLAIN.replace("2.5", "-1"), "line 4: survey.shortest_s is -1"),
        (PLAIN.replace("2.5", ".nan"), "line 4: .*must be a number"),
        (PLAIN + "survey:\n  fade_db: 3\n", "line 8: .*survey"),
        (PLAIN.replace("2.5", "[2.5"), r"line \d: is not valid YAML"),
        ("- survey\n", "must hold names with values"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)
