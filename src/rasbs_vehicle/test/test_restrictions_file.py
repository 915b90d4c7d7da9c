import pytest

from rail_common.errors import InputError
from rail_map.network import Leg, Network
from rasbs_vehicle.restrictions import Restriction, read_restrictions
from rasbs_vehicle.stretches import stretches_of

HEADER = "name,from_latitude,from_longitude,to_latitude,to_longitude,speed_kmh,start,end\n"
CLEAN = HEADER + "Brücke,47.5,8.25,47.75,8.5,36,,\nWorks,47.5,8.25,47.5,8.5,0,2026-01-01T00:00:00Z,1767229200\n"


def read(tmp_path, content):
    path = tmp_path / "restrictions.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_restrictions(path)


@pytest.mark.parametrize("content", [CLEAN, CLEAN.replace(",", ";").replace(".", ",").encode("utf-16")])
def test_reads_limits_closures_and_their_times(tmp_path, content):
    bridge, works = read(tmp_path, content)
    assert bridge == Restriction("Brücke", 47.5, 8.25, 47.75, 8.5, 10.0)
    assert (works.closes, bridge.closes) == (True, False)
    assert [works.holds(1767225600 + seconds) for seconds in (-1, 0, 3599, 3600)] == [False, True, True, False]
    assert works.holds(1767225590, until=1767225610)
    assert Restriction.from_json(works.to_json()).fingerprint == works.fingerprint != bridge.fingerprint


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (",47,8,47,9,10,,", "line 2: a restriction needs a name"),
        ("A,47,8,47,9,,,", "line 2: speed_kmh is empty"),
        ("A,47,8,47,9,-5,,", "line 2: restriction A has a speed of -5 km/h"),
        ("A,47,8,north,9,5,,", "line 2: to_latitude is 'north'"),
        ("A,47,8,47,9,5,1767229200,1767229100", "line 2: restriction A must end after it starts"),
    ],
)
def test_a_bad_file_is_refused_with_line_and_cause(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"{HEADER}{row}\n")


@pytest.fixture
def covered(rig):
    """A line with a passing loop, and a second track that crossovers join to it on either side of that."""
    elements = [
        rig.element("a", (0, 0), (200, 0)),
        rig.element("b", (200, 0), (400, 0)),
        rig.element("main", (400, 0), (800, 0)),
        rig.element("loop", (400, 0), (450, 5), (750, 5), (800, 0)),
        rig.element("c", (800, 0), (1000, 0)),
        rig.element("d", (1000, 0), (1200, 0)),
        rig.element("over", (200, 0), (250, -4), service="crossover"),
        rig.element("second", (250, -4), (950, -4)),
        rig.element("back", (950, -4), (1000, 0), service="crossover"),
    ]
    ways = [["a", "b", "main", "c", "d"], ["b", "loop", "c"], ["a", "over", "second", "back", "d"]]
    onward = [(Leg(way[i], True), Leg(way[i + 1], True)) for way in ways for i in range(len(way) - 1)]
    network = Network(elements, [*onward, *((b.reversed(), a.reversed()) for a, b in onward)])

    def covered(start, end):
        stretches = stretches_of(Restriction("A", *rig.position(*start), *rig.position(*end), 5.0), network)
        return {name: (round(start_m), round(end_m)) for name, start_m, end_m in stretches}

    return covered


def test_it_covers_both_tracks_of_a_loop_but_not_the_other_line(covered):
    whole = {"a": (100, 200), "b": (0, 200), "main": (0, 400), "loop": (0, 400), "c": (0, 200), "d": (0, 50)}
    assert covered((100, 0), (1050, 0)) == covered((1050, 0), (100, 0)) == whole


def test_ends_on_a_rail_mean_that_rail_and_ends_beside_the_rails_mean_each(covered):
    assert covered((500, 0), (700, 0)) == {"main": (100, 300)}
    assert set(covered((500, 2), (700, 2))) == {"main", "loop", "second"}
    assert covered((800, 0), (900, 0)) == {"c": (0, 100)}


def test_ends_that_are_off_the_map_or_on_different_tracks_are_refused(covered):
    with pytest.raises(InputError, match="has an end 195 m from the nearest track"):
        covered((500, 200), (700, 0))
    with pytest.raises(InputError, match="no track joins"):
        covered((500, 0), (700, 5))
