import contextlib
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_common.coordinates import parse_degrees
from rail_common.numerals import parse_number
from rail_common.times import parse_time


@pytest.mark.parametrize(
    "text",
    [
        "1700000000.5",
        "1700000000,5",
        "1700000000500",
        "1700000000500000000",
        "2023-11-14T22:13:20.5Z",
        "2023-11-14 22:13:20,500",
        "2023-11-14T23:13:20.5+01:00",
        "2023-11-14 23:13:20.5 CET",
        "2023-11-15 00:13:20.5 UTC+2",
        "2023/11/14 22:13:20.5",
        "14.11.2023 22:13:20.5",
        "11/14/2023 10:13:20.5 PM",
        "14 Nov 2023 22:13:20.5 GMT",
        "20231114221320.5",
    ],
)
def test_one_moment_in_many_spellings(text):
    assert parse_time(text) == 1700000000.5


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1,5", None, 1.5),
        ("1.234,5", ",", 1234.5),
        ("1 234.5", None, 1234.5),
        ("\u22122", None, -2),
        ("1,234", ",", 1.234),
    ],
)
def test_numbers_as_spreadsheets_write_them(text, decimal, number):
    assert parse_number(text, decimal) == number


@pytest.mark.parametrize(("text", "decimal"), [("1,234", None), ("1.234", ",")])
def test_a_mark_that_could_mean_thousands_is_refused(text, decimal):
    with pytest.raises(ValueError, match="decimal or a thousands mark"):
        parse_number(text, decimal)


@pytest.mark.parametrize("text", ["-50.5", "-50,5", "50.5°S", "S 50°30'", "50°30'0\"S"])
def test_one_latitude_in_many_spellings(text):
    assert parse_degrees(text, "NS") == -50.5


@settings(max_examples=150)
@given(st.datetimes(datetime(1980, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)), st.integers(-720, 840))
def test_an_iso_time_is_the_same_moment_in_any_zone(moment, minutes):
    assert parse_time(moment.astimezone(timezone(timedelta(minutes=minutes))).isoformat()) == moment.timestamp()


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"0129:./-+,TZe °'N", "2024", "12:30", "99", "UTC", "PM", "9" * 30]), max_size=12))
def test_any_text_gives_a_number_or_a_value_error(parts):
    for parse in (parse_time, parse_number, lambda text: parse_degrees(text, "NS")):
        with contextlib.suppress(ValueError):
            assert isinstance(parse("".join(parts)), float)
