import sys
import warnings

import pytest

from rail_common.documents import read_yaml
from rail_common.table import read_table
from rail_common.text import EncodingGuessWarning, open_text, read_text


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stops.csv"


def names_in(path, names, encoding):
    path.write_bytes("\n".join(["km,name", *(f"1.5,{name}" for name in names)]).encode(encoding))
    return [row.text("name") for row in read_table(path, ("km", "name"))]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Plzeň", "Děčín", "Přerov"]),
        ("cp1250", ["Wrocław", "Gdańsk"]),
        ("cp1254", ["Söğütlüçeşme", "Eskişehir"]),
        ("cp1257", ["Šiauliai", "Klaipėda", "Mažeikiai", "Plungė", "Kėdainių"]),
        ("cp1251", ["Северная", "Южная"]),
        ("cp866", ["Москва", "Тверь", "Бологое"]),
        ("cp932", ["東京", "さいたま新都心", "みなとみらい", "品川"]),
        ("gbk", ["北京南", "上海虹桥", "龙阳路", "浦东机场"]),
        ("cp949", ["서울", "부산", "동대구"]),
    ],
)
def test_names_in_an_older_code_page_are_read_and_the_guess_is_named(path, encoding, names):
    with pytest.warns(EncodingGuessWarning, match=f"read as {encoding}") as caught:
        assert names_in(path, names, encoding) == names
    assert (caught[0].filename, caught[0].lineno) == (str(path), 2)


@pytest.mark.parametrize(
    "name", ["Genève", "Forlì", "São Bento", "Café", "Å", "Tromsø–Genève", "Þórshöfn", "5 m³", "½ © 50°", "Œuvre"]
)
def test_one_western_name_is_never_taken_for_another_code_page(path, name):
    with pytest.warns(EncodingGuessWarning, match="read as cp1252"):
        assert names_in(path, [name], "cp1252") == [name]


def test_yaml_is_guessed_like_a_table(path):
    path.write_bytes("name: Нижний Новгород\n".encode("cp1251"))
    with pytest.warns(EncodingGuessWarning, match="'Нижний' is wrong"):
        assert read_yaml(path) == {"name": "Нижний Новгород"}


def test_one_damaged_byte_does_not_garble_every_name_in_a_utf8_file(path):
    path.write_bytes("Zürich\nGenève\nB".encode() + b"\xffrn\n")
    with pytest.warns(EncodingGuessWarning, match="read as utf-8"):
        assert read_text(path).split() == ["Zürich", "Genève", "B\ufffdrn"]


def test_without_the_detector_the_warning_still_names_what_was_assumed(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "charset_normalizer", None)
    with pytest.warns(EncodingGuessWarning, match="read as cp1252"):
        assert len(names_in(path, ["Северная", "Южная"], "cp1251")) == 2


def test_unicode_binary_data_and_a_logs_noise_draw_no_warning(path):
    with warnings.catch_warnings(action="error"):
        assert names_in(path, ["Южная"], "utf-8") == ["Южная"]
        path.write_bytes(bytes(range(256)))
        assert len(read_text(path)) == 256
        path.write_bytes(b"\xb5b\xe0\xe1\xe2\xe3$GPGGA")
        with open_text(path) as log:
            assert log.read().endswith("$GPGGA")
