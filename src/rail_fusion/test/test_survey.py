"""Surveys of made-up runs along a straight track that heads east."""

import json
import math
from collections import Counter
from itertools import count

import numpy as np
import pytest

from rail_common.errors import InputError
from rail_fusion.blocked import snr
from rail_fusion.blocked.area import PAPER_SNR_DROP_DB, Status
from rail_fusion.blocked.candidates import candidates_to_json, read_candidates
from rail_fusion.blocked.database import Database, read_blocked_areas, read_database, write_blocked_areas
from rail_fusion.blocked.losses import Kind
from rail_fusion.blocked.run import Run
from rail_fusion.blocked.survey import add_runs, survey
from rail_map.element import Element, Tunnel
from rail_map.geodesy import east_north, moved
from rail_map.network import Leg, Network
from rail_sensors.samples import FixType, GnssFix, NoFix

ORIGIN = 47.0, 8.0
TUNNEL = 1000.0, 1400.0
OUT = np.arange(0.0, 2500.0, 20.0)
BACK = OUT[::-1]


@pytest.fixture
def drive():
    """Makes one run's samples, a second apart. Each run has a day and noise of its own."""
    days = count(1)

    def samples(places=OUT, blocked=(TUNNEL,), inside="no fix", north_m=0.0, origin=ORIGIN, with_snr=True):
        day = next(days)
        random, made = np.random.default_rng(day), []
        for second, place in enumerate(places):
            time = 1.7e9 + 86400 * day + second
            east, north = random.normal((place, north_m), 0.4)
            snr_db = random.normal(43, 0.5) if with_snr else None
            fix = GnssFix(time, *moved(*origin, east, north), snr_db=snr_db)
            if not any(start < place < end for start, end in blocked):
                made.append(fix)
            elif inside == "no fix":
                made.append(NoFix(time))
            elif inside == "dead reckoning":
                made.append(fix._replace(fix_type=FixType.PROPAGATED, snr_db=None))
            elif inside == "weak fixes":
                made.append(fix._replace(snr_db=snr_db - 15))
        return made

    return samples


@pytest.fixture
def file(tmp_path):
    return tmp_path / "blocked.geojson"


def resurvey(file, *runs, network=None, candidates=()):
    """Goes through the file, as the command does."""
    database = read_database(file) if file.exists() else Database()
    add_runs(database, [Run(samples) for samples in runs], network, candidates=candidates)
    file.write_text(database.to_json(), encoding="utf-8")
    return json.loads(file.read_text(encoding="utf-8"))["features"]


def edit(file, change):
    document = json.loads(file.read_text(encoding="utf-8"))
    change(document)
    file.write_text(json.dumps(document), encoding="utf-8")


def metres(portal, origin=ORIGIN):
    return east_north(*origin, *portal.point)


def track(name, from_m, to_m, tunnels=()):
    latitudes, longitudes = np.array([moved(*ORIGIN, east, 0.0) for east in np.linspace(from_m, to_m, 26)]).T
    return Element(name, latitudes, longitudes, tunnels=tuple(Tunnel(*each) for each in tunnels))


@pytest.mark.parametrize("inside", ["no fix", "silence", "dead reckoning", "weak fixes"])
def test_each_sign_of_a_blockage_gives_an_area_from_entry_to_exit(drive, inside):
    (area,) = survey([drive(inside=inside)]).areas
    assert area.status is Status.UNCONFIRMED
    assert area.lasting
    for portal, true_m in zip((area.entry, area.exit), TUNNEL, strict=True):
        assert abs(metres(portal)[0] - true_m) < min(15, 3 * portal.sigma_m)
        assert abs(portal.yaw_rad) < 3 * portal.yaw_sigma_rad < 0.3


def test_a_receiver_without_snr_is_surveyed_with_the_papers_threshold(drive):
    found = survey([drive(with_snr=False)])
    assert len(found.areas) == 1
    assert found.snr_drop_db == PAPER_SNR_DROP_DB


def test_open_sky_gives_no_area(drive):
    assert survey([drive(blocked=()) for _ in range(5)]).areas == ()


def test_the_entry_is_where_the_signal_began_to_slide_not_where_the_fix_was_lost(drive):
    places = np.arange(600.0, 1800.0, 10.0)
    samples = [
        each._replace(snr_db=each.snr_db - max(0, place - 960) / 4) if place <= 1000 else each
        for place, each in zip(places, drive(places), strict=True)
    ]
    (area,) = survey([samples]).areas
    assert 955 < metres(area.entry)[0] < 980


def test_a_burst_of_fixes_underground_does_not_split_the_area(drive):
    (area,) = survey([drive(blocked=[(1000, 1190), (1250, 1400)])]).areas
    assert metres(area.exit)[0] == pytest.approx(1400, abs=15)


def test_the_threshold_is_the_fall_that_a_tenth_of_all_falls_reach():
    falls = Counter({5: 60, 12: 25, 30: 9, 200: 6})
    assert snr.drop_threshold_db(falls, 0.1) == 3.0
    assert snr.drop_threshold_db(falls, 0.05) == 20.0


def test_runs_in_both_directions_and_on_the_next_track_merge(drive):
    (once,) = survey([drive()]).areas
    (area,) = survey([drive(), drive(BACK), drive(north_m=4.5)]).areas
    assert area.status is Status.LASTING
    assert area.entry.sightings == area.exit.sightings == 3
    assert metres(area.entry)[0] == pytest.approx(TUNNEL[0], abs=15)
    assert area.exit.sigma_m < once.exit.sigma_m


def test_a_round_trip_is_two_sightings(drive):
    (area,) = survey([drive(np.r_[OUT, BACK])]).areas
    assert area.entry.sightings == 2


def test_neighbouring_tunnels_and_lines_stay_apart(drive):
    runs = [drive(blocked=[(600, 900), (1200, 1500)]), drive(blocked=[(600, 900)], north_m=200)]
    assert len(survey(runs).areas) == 3


def test_a_loss_that_other_passes_do_not_repeat_is_a_one_off(drive):
    (area,) = survey([drive(), drive(blocked=()), drive(BACK, blocked=())]).areas
    assert area.status is Status.ONE_OFF
    assert not area.lasting


def test_a_run_that_turns_back_before_the_area_says_nothing_about_it(drive):
    (area,) = survey([drive(), drive(np.r_[OUT[:45], OUT[:45][::-1]])]).areas
    assert area.status is Status.UNCONFIRMED


@pytest.mark.parametrize(
    ("places", "blocked", "kind"),
    [
        (np.r_[OUT[:50], np.full(120, 1000.0), OUT[51:]], (999, 1001), Kind.ROOF),
        (OUT, (-1, 600), Kind.UNFINISHED),
        (OUT, (2000, 9000), Kind.UNFINISHED),
        (np.r_[OUT[:51], np.full(4000, 1100.0), OUT[70:]], TUNNEL, Kind.SWITCHED_OFF),
    ],
)
def test_a_loss_that_is_no_passage_is_listed_but_is_no_area(drive, places, blocked, kind):
    database = Database()
    (result,) = add_runs(database, [Run(drive(places, [blocked]))])
    assert [loss.kind for loss in result.losses] == [kind]
    assert database.records == []


@pytest.mark.parametrize("origin", [(-16.8, 179.99), (0.0, -0.01), (69.0, 17.99)])
def test_areas_are_found_anywhere_on_earth(drive, file, origin):
    (feature,) = resurvey(file, drive(origin=origin), drive(BACK, origin=origin))
    assert feature["properties"]["length_m"] == pytest.approx(400, abs=30)
    assert metres(read_blocked_areas(file).areas[0].exit, origin)[0] == pytest.approx(TUNNEL[1], abs=15)


@pytest.mark.parametrize("length", [0, 1, 2, 5])
def test_a_run_of_a_few_fixes_gives_no_area(drive, length):
    assert survey([drive(OUT[:length])]).areas == ()


def test_with_a_map_portals_lie_on_the_track_and_follow_it(drive):
    (area,) = survey([drive(north_m=6)], Network([track("a", 0, 2500)])).areas
    assert max(abs(east_north(*ORIGIN, *point)[1]) for point in area.line) < 0.5
    assert abs(area.entry.yaw_rad) < math.radians(0.1)
    assert area.entry.across_sigma_m > 5


def test_a_tagged_tunnel_over_two_elements_seeds_one_area_that_runs_then_join(drive, file):
    elements = [track("a", 0, 1200, [(1000, 1200)]), track("b", 1200, 2500, [(0, 200)])]
    network = Network(elements, [(Leg("a", True), Leg("b", True)), (Leg("b", False), Leg("a", False))])
    (seeded,) = resurvey(file, network=network)
    assert seeded["properties"]["length_m"] == pytest.approx(400, abs=1)
    assert (seeded["properties"]["status"], seeded["properties"]["mapped_tunnel"]) == ("lasting", True)
    assert resurvey(file, network=network) == [seeded]
    (joined,) = resurvey(file, drive(BACK), network=network)
    assert joined["properties"]["sightings"] == 1


def test_a_tagged_tunnel_is_dropped_by_clear_passes_but_not_by_brief_losses(drive):
    network = Network([track("a", 0, 2500, [(1000, 1090)])])
    (brief,) = survey([drive(blocked=[(1000, 1090)]) for _ in range(3)], network).areas
    (gone,) = survey([drive(blocked=()) for _ in range(3)], network).areas
    assert (brief.lasting, gone.lasting) == (True, False)


def test_surveying_run_by_run_gives_the_areas_of_surveying_all_at_once(drive, file):
    runs = [drive(with_snr=False), drive(BACK, with_snr=False), drive(blocked=(), with_snr=False)]
    for run in runs:
        resurvey(file, run)
    (stepwise,), (at_once,) = read_blocked_areas(file).areas, survey(runs).areas
    assert stepwise.status is at_once.status is Status.LASTING
    assert stepwise.entry == pytest.approx(at_once.entry, abs=1e-6)


def test_areas_that_are_written_for_a_train_read_back_the_same(drive, file):
    found = survey([drive(), drive(BACK)])
    write_blocked_areas(found, file)
    assert read_blocked_areas(file) == found


def test_the_same_run_twice_counts_once(drive, file):
    run = drive()
    resurvey(file, run, run)
    first = file.read_bytes()
    (feature,) = resurvey(file, run)
    assert feature["properties"]["sightings"] == 1
    assert file.read_bytes() == first


def test_hand_edits_outlast_further_runs(drive, file):
    resurvey(file, drive())
    line = [list(moved(*ORIGIN, east, 0.0))[::-1] for east in (990.0, 1410.0)]
    own = {"name": "Tünnel Süd", "status": "ignored", "entry_sigma_m": 1.5, "owner": "permanent way"}

    def change(document):
        document.update(snr_drop_db=4.0, title="Our line")
        document["features"][0]["properties"].update(own)
        document["features"][0]["geometry"]["coordinates"] = line

    edit(file, change)
    for _ in range(2):
        (feature,) = resurvey(file, drive(), drive(BACK))
    assert feature["properties"].items() >= (own | {"sightings": 5}).items()
    assert feature["geometry"]["coordinates"] == line
    assert json.loads(file.read_text(encoding="utf-8")).items() >= {"snr_drop_db": 4.0, "title": "Our line"}.items()


def test_an_emptied_property_goes_back_to_the_survey(drive, file):
    resurvey(file, drive())
    edit(file, lambda document: document["features"][0]["properties"].update(status=None))
    assert resurvey(file, drive())[0]["properties"]["status"] == "lasting"


def test_a_deleted_area_stays_deleted(drive, file):
    resurvey(file, drive())
    edit(file, lambda document: document["features"].clear())
    assert resurvey(file, drive()) == resurvey(file, drive(BACK)) == []


def test_a_line_drawn_by_hand_is_an_uncertain_area_that_takes_sightings(drive, file):
    line = {"type": "LineString", "coordinates": [list(moved(*ORIGIN, east, 0.0))[::-1] for east in TUNNEL[::-1]]}
    file.write_text(json.dumps({"features": [{"type": "Feature", "geometry": line, "properties": None}]}))
    (area,) = read_blocked_areas(file).areas
    assert area.lasting
    assert area.entry.sigma_m >= 25
    assert math.cos(area.entry.yaw_rad) == pytest.approx(-1)
    edit(file, lambda document: document["features"][0].update(properties={"status": "lasting"}))
    (feature,) = resurvey(file, drive())
    assert (feature["geometry"], feature["properties"]["sightings"]) == (line, 1)


def test_a_reversed_line_does_not_keep_its_old_headings(drive, file):
    resurvey(file, drive())
    edit(file, lambda document: document["features"][0]["geometry"]["coordinates"].reverse())
    (area,) = read_blocked_areas(file).areas
    assert math.cos(area.entry.yaw_rad) < -0.99


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"geometry": None}, "has no geometry"),
        ({"geometry": {"type": "Point", "coordinates": [8, 47]}}, "has a Point"),
        ({"geometry": {"type": "LineString", "coordinates": [[8, 47], [8, 47]]}}, "two different points"),
        ({"geometry": {"type": "LineString", "coordinates": [[8, 47], [8, "x"]]}}, "point 2"),
        ({"geometry": {"type": "LineString", "coordinates": [[2683000, 1247000], [8, 47]]}}, "projected"),
        ({"properties": {"id": "area-2", "status": "maybe"}}, "status 'maybe'"),
        ({"properties": {"id": "area-2", "entry_sigma_m": -1}}, "above zero"),
        ({"properties": {"id": "area-2", "exit_heading_deg": "north"}}, "not a number"),
        ({"properties": {"id": "area-2", "sightings": 1.5}}, "must be a count"),
    ],
)
def test_a_damaged_feature_is_named(drive, file, damage, cause):
    resurvey(file, drive(blocked=[(600, 900), (1200, 1500)]))
    edit(file, lambda document: document["features"][1].update(damage))
    with pytest.raises(InputError, match=rf"blocked.geojson.*feature 2 \(area-2\).*{cause}"):
        read_blocked_areas(file)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"version": 2}, "has version 2, but this RASBS reads version 1"),
        ({"features": None}, "no list of GeoJSON features"),
        ({"snr_drop_db": 0}, "snr_drop_db"),
        ({"survey": {"areas": {"area-1": {"sightings": [{}]}}}}, "notes are damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(drive, file, damage, cause):
    resurvey(file, drive())
    edit(file, lambda document: document.update(damage))
    with pytest.raises(InputError, match=cause):
        read_blocked_areas(file)


def test_no_damage_to_any_value_gets_past_as_another_kind_of_error(drive, file):
    resurvey(file, drive(OUT[30:90]))
    whole, later = file.read_text(encoding="utf-8"), drive(OUT[30:90])

    def paths(node, path=()):
        yield path
        for key in node if isinstance(node, dict) else range(min(len(node), 2)) if isinstance(node, list) else ():
            yield from paths(node[key], (*path, key))

    refused = 0
    junk = [None, "x", -1, 1e308, math.nan, [], {"a": 1}, True]
    for number, (*parents, key) in enumerate(list(paths(json.loads(whole)))[1:]):
        for value in junk[number % 3 :: 3]:
            node = document = json.loads(whole)
            for parent in parents:
                node = node[parent]
            node[key] = value
            file.write_text(json.dumps(document), encoding="utf-8")
            try:
                resurvey(file, later)
            except InputError:
                refused += 1
            else:
                assert all(np.isfinite(area.entry + area.exit).all() for area in read_blocked_areas(file).areas)
    assert refused > 30


@pytest.mark.parametrize("order", ["candidates first", "run first", "together"])
def test_a_trains_candidates_and_its_run_count_once(drive, file, tmp_path, order):
    run, met = drive(), tmp_path / "candidates.geojson"
    met.write_text(candidates_to_json(survey([run]).areas, Run(run).fingerprint))
    steps = {"candidates first": ["c", "c", "r"], "run first": ["r", "c"], "together": ["rc"]}[order]
    for step in steps:
        (feature,) = resurvey(file, *[run] * ("r" in step), candidates=read_candidates(met) * ("c" in step))
        assert (feature["properties"]["sightings"], feature["properties"]["status"]) == (1, "unconfirmed")


def test_candidates_from_two_runs_confirm_an_area(drive, file, tmp_path):
    for name, run in (("out", drive()), ("back", drive(BACK))):
        (tmp_path / name).write_text(candidates_to_json(survey([run]).areas))
        (feature,) = resurvey(file, candidates=read_candidates(tmp_path / name))
    assert feature["properties"]["status"] == "lasting"
