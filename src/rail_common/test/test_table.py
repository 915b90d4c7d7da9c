import contextlib
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_common.table import read_table, write_table
from rail_common.text import MAX_LINE_CHARACTERS

pytestmark = pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")

CLEAN = (
    "name,time,latitude,longitude\nZürich,1700000000.5,47.378177,8.540192\nGenève,1700000001.5,46.210208,-6.142437\n"
)
ROWS = [("Zürich", 1700000000.5, (47.378177, 8.540192)), ("Genève", 1700000001.5, (46.210208, -6.142437))]
SAVED = {
    "clean": CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "zeros after a power cut": CLEAN.encode() + bytes(4096),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "padded": CLEAN.replace(",", " , ").encode(),
    "other headers": CLEAN.replace("name,time,latitude,longitude", "Name,Time,Lat,LON").encode(),
    "title": f"Stops, as surveyed\n\n{CLEAN}".encode(),
    "separator hint": f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n").encode(),
    "joined logs": CLEAN.replace("Gen", "name,time,latitude,longitude\nGen").encode(),
    "date and time apart": CLEAN.replace(",time", ",date,time").replace("170000000", "2023-11-14,22:13:2").encode(),
}


def read(path):
    rows = read_table(path, ("name", "time", "latitude", "longitude"))
    return [(row.text("name"), row.time(), row.position()) for row in rows]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(path, form):
    path.write_bytes(SAVED[form])
    assert read(path) == ROWS


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,1,139.6,35.1", "look swapped"),
        ("A,1,175134.03,156759.2", "projected"),
        ("A,03/04/2024 10:00:00,1,2", "day or the month first"),
        ("A,1.7E+09,1,2", "lost its last digits"),
        ("A,10:00:00,1,2", "no whole date"),
        ("A,1,north,2", "not a number"),
        ("A,1,,2", "latitude is empty"),
        ("A,B,1,2,3", "put quotes round"),
        ('"A,1,2,3', "never closed"),
        pytest.param("A" * MAX_LINE_CHARACTERS, "has a line of over", id="endless"),
    ],
)
def test_an_ambiguous_row_is_refused_by_line_and_cause(path, row, cause):
    path.write_text(f"{CLEAN}{row}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"table.csv, line 4: .*{cause}"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "is empty"), (b"PK\x03\x04abc", "workbook"), (b"name,time,x,y\n", "projected"), (b"\x1f\x8b\x08", "gzip")],
)
def test_a_file_that_is_no_such_table_is_named_for_what_it_is(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read(path)


def test_a_pipe_is_refused_instead_of_waited_for(path):
    os.mkfifo(path)
    with pytest.raises(InputError, match="pipe"):
        read(path)


def test_text_that_looks_like_a_formula_stays_text(path):
    names = ["=1+1", "@home", "-x", "'=quoted", "plain"]
    write_table(path, ("name", "value"), [(name, -1.5) for name in names])
    assert not any(line[0] in "=@-+" for line in path.read_text().splitlines())
    assert [(row.text("name"), row.number("value")) for row in read_table(path, ("name", "value"))] == [
        (name, -1.5) for name in names
    ]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_numbers_survive_writing_and_reading(path, numbers):
    write_table(path, ("a", "b"), [(number, number) for number in numbers])
    assert [row.number("b") for row in read_table(path, ("a", "b"))] == numbers


@given(st.sampled_from(sorted(SAVED)), st.integers(0, 200), st.integers(0, 20), st.binary(max_size=8))
def test_a_damaged_table_gives_positions_on_earth_or_an_input_error(path, form, at, lost, noise):
    path.write_bytes(SAVED[form][:at] + noise + SAVED[form][at + lost :])
    with contextlib.suppress(InputError):
        assert all(abs(latitude) <= 90 and abs(longitude) <= 180 for _, _, (latitude, longitude) in read(path))
