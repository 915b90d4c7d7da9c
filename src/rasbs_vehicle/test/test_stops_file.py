import pytest

from rail_common.errors import InputError
from rasbs_vehicle.stops import Stop, read_stops

HEADER = "name,latitude,longitude,safe_distance_m\n"
CLEAN = HEADER + "Zürich,47.5,8.25,18.5\nEnd,47.75,8.5,\n"


def read(tmp_path, content):
    path = tmp_path / "stops.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_stops(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ",").encode("cp1252"),
        "Stops of the line\n\n"
        + CLEAN.replace(",", "\t").replace("latitude", "Lat").replace("longitude", "LON")
        + "\n",
        CLEAN.replace("safe_distance_m", "Safe distance (m)"),
    ],
)
@pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")
def test_reads_the_file_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == [Stop("Zürich", 47.5, 8.25, 18.5), Stop("End", 47.75, 8.5)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "A,47,8,-5\n", "line 2: safe_distance_m is -5"),
        (HEADER + "A,47,8,nan\n", "line 2: safe_distance_m"),
        (HEADER + "A,47,8,62000\n", "line 2: safe_distance_m is 62000"),
        (HEADER + ",47,8,\n", "line 2: the stop has no name"),
        (HEADER + "A,47,8,\nA,47.1,8,\n", "line 3: stop A is listed twice"),
        (HEADER, "lists no stop"),
        ("name,latitude,longitude,safe_distnce_m\nA,47,8,62\n", "did you mean safe_distance_m"),
    ],
)
def test_a_bad_file_is_refused_with_line_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_stop_may_be_listed_once_for_each_direction(tmp_path):
    stops = read(tmp_path, "name,latitude,longitude,safe_distance_m,approach_deg\nA,47,8,62,10\nA,47,8,18.5,190\n")
    assert [stop.safe_distance_m for stop in stops] == [62, 18.5]


def test_a_stop_far_from_the_track_is_refused_by_its_line(tmp_path, rig):
    with pytest.raises(InputError, match=r"line 2: stop A is 1,106 m from the nearest track"):
        rig(read(tmp_path, HEADER + "A,0.01,10.01,\n"))


def test_a_column_that_may_bear_on_the_brake_is_named_if_it_is_not_read(tmp_path):
    (tmp_path / "stops.csv").write_text("name,lat,lon,notes,direction\nElm,50,15,shelter,north\n")
    with pytest.warns(UserWarning, match="'direction' is not read"):
        assert [stop.name for stop in read_stops(tmp_path / "stops.csv")] == ["Elm"]
