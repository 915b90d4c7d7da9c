"""`rasbs campaign MAP`, and what the commands say of a map without gradients."""

import json
import shutil
from dataclasses import replace

import pytest

from rail_map.geodesy import moved
from rail_map.loading import load_network
from rail_map.through import through_leg
from rail_sim.adhesion import AdhesionSettings
from rasbs_bringup.cli import main
from rasbs_bringup.commissioning.journeys import draw_journey
from rasbs_bringup.commissioning.railway import Railway
from rasbs_bringup.commissioning.summary import summarise
from rasbs_bringup.commissioning.trial import Driving, Kind, run_trial
from rasbs_bringup.config import Config, load_config


def rasbs(*words):
    return main([str(word) for word in words])


def feature(*points, **properties):
    coordinates = [moved(50.0, 8.0, *point)[::-1] for point in points]
    shape = (
        {"type": "LineString", "coordinates": coordinates}
        if points[1:]
        else {"type": "Point", "coordinates": coordinates[0]}
    )
    return {"type": "Feature", "properties": properties, "geometry": shape}


@pytest.fixture(scope="module")
def fork(tmp_path_factory):
    """A level line at 60 km/h, with a stop, and a slow branch that ends at a buffer stop."""
    path = tmp_path_factory.mktemp("fork") / "fork.geojson"
    features = [
        feature((0, 0), (700, 0), id="in", maxspeed="60", incline="0%"),
        feature((700, 0), (1300, 0), id="main", maxspeed="60", incline="0%"),
        feature((700, 0), (760, 8), (900, 40), id="branch", maxspeed="20", incline="0%"),
        feature((900, 40), railway="buffer_stop"),
        feature((1000, 0), railway="stop", name="<b>Birch</b>"),
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture(scope="module")
def railway(fork):
    return Railway(load_network(fork), Config(), imu=False)


def seed_of(railway, last_call, elements):
    for seed in range(200):
        journey = draw_journey(railway, seed)
        long_enough = journey.start_m < 350 and len(journey.halts) == 1
        if (
            long_enough
            and journey.halts[0].name == last_call
            and [leg.element for leg in journey.route.legs] == elements
        ):
            return seed
    raise AssertionError("no such journey is ever drawn")


def test_the_report_shows_what_only_a_journey_protects(fork, railway, tmp_path, capsys):
    seed = seed_of(railway, "", ["in", "branch"])
    assert (
        rasbs("campaign", fork, "--without", "imu", "--runs", 1, "--seed", seed, "--workers", 1, "--out", tmp_path) == 0
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert {(each["driving"], each["kind"], each["behind_switch"]) for each in summary["incidents"]} >= {
        ("asleep_no_journey", "limit_exceeded", True)
    }
    assert [each for each in summary["incidents"] if each["driving"] == "asleep"] == []
    assert summary["drivers"]["good"]["needless_brakes"] == 0
    assert "Not protected without a journey" in (tmp_path / "report.html").read_text()
    assert "gradient" not in capsys.readouterr().err


@pytest.mark.parametrize("told", [True, False])
def test_on_a_slippery_rail_a_sleeping_driver_overruns_unless_the_train_was_told(railway, told):
    slippery = replace(railway, adhesion=AdhesionSettings(0.05, told=told))
    figures = summarise([run_trial(slippery, seed_of(railway, "<b>Birch</b>", ["in", "main"]), Driving.ASLEEP)])
    assert (figures["calls"], figures["stops_passed"]) == (1, 0 if told else 1)


def test_a_train_that_the_supervisor_never_lets_go_is_found_stranded(railway):
    config = railway.config
    wary = replace(config, supervisor=replace(config.supervisor, max_protection_m=0.1))
    outcome = run_trial(replace(railway, config=wary), 0, Driving.GOOD)
    assert Kind.STRANDED in {incident.kind for incident in outcome.incidents}


def test_journeys_on_a_real_map_turn_off_call_and_start_under_open_sky(cases):
    network = load_network(cases / "tram-tunnel" / "map.osm.pbf")
    railway = Railway(network, load_config(cases / "tram-tunnel" / "train.yaml"))
    journeys = [draw_journey(railway, seed) for seed in range(60)]
    assert journeys[0] == draw_journey(railway, 0)
    starts = [journey.route.place_at(journey.start_m) for journey in journeys]
    assert not any(network.elements[start.element].in_tunnel(start.offset_m) for start in starts)
    assert all(journey.halts[-1].calls and journey.halts[0].at_m > journey.start_m + 100 for journey in journeys)
    turns = [
        b != through_leg(network, a)
        for each in journeys
        for a, b in zip(each.route.legs, each.route.legs[1:], strict=False)
    ]
    assert sum(turns) > 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--drivers", "drunk"], "--drivers has drunk, but takes only good,"),
        (["--adhesion", "nan"], "--adhesion is nan, but must be"),
        (["--told"], "--told needs --adhesion"),
        (["--faults", "gnss_jump"], "--faults is for a scenario"),
    ],
)
def test_bad_options_are_refused(fork, tmp_path, capsys, words, message):
    assert rasbs("campaign", fork, *words, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_map_that_is_too_short_is_refused_by_name(tmp_path, capsys):
    (tmp_path / "short.geojson").write_text(json.dumps(feature((0, 0), (100, 0), id="a")))
    assert rasbs("campaign", tmp_path / "short.geojson", "--out", tmp_path / "out") == 2
    assert "short.geojson: has no track under open sky that is long enough" in capsys.readouterr().err


def test_build_check_and_report_say_that_the_gradients_are_unknown(data, cases, tmp_path, capsys):
    shutil.copyfile(cases / "osm-no-gradient" / "my-line.yaml", tmp_path / "my-line.yaml")
    (tmp_path / "line.yaml").write_text("map: line.gpkg\nworst_gradient_permille: 12.5\n")
    said = []
    for words in (
        ["map", "build", data / "osm" / "erfurt-halle.osm.pbf", "--out", tmp_path / "line.gpkg"],
        ["check", "--line", tmp_path / "line.yaml"],
        ["simulate", tmp_path / "my-line.yaml", "--runs", 1, "--out", tmp_path / "o"],
    ):
        assert rasbs(*words) == 0
        said.append("".join(capsys.readouterr()))
    for text in (*said, (tmp_path / "o" / "report.html").read_text()):
        assert "where it is unknown" in text
        assert "supervisor.worst_gradient_permille" in text
    assert "a fall of 12.5 per mille" in said[1]
    assert json.loads((tmp_path / "o" / "summary.json").read_text())["needless_brakes"] == 0
