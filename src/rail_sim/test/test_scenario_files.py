import pytest

from rail_common.errors import InputError
from rail_sim.loading import built_in_names, load_scenario

TEXT = """\
version: 1
description: Zürich – Süd
line:
  segments: [{length_m: 500}]
train:
  stops: [{at_m: 400, name: Süd}]
"""


def written(tmp_path, text, name="mine.yaml", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


@pytest.mark.parametrize("name", built_in_names())
def test_each_built_in_scenario_loads_and_says_what_it_shows(name):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert scenario.description


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
@pytest.mark.filterwarnings("ignore::rail_common.text.EncodingGuessWarning")
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    clean = load_scenario(written(tmp_path, TEXT))
    assert load_scenario(written(tmp_path, TEXT.replace("\n", line_end), encoding=encoding)) == clean


def test_a_file_extends_another_and_its_variants_extend_it(tmp_path):
    text = "version: 1\nextends: mine.yaml\nimu: {grade: consumer, rate_hz: 20}\nvariants: {blind: {imu: null}}"
    written(tmp_path, TEXT)
    scenario = load_scenario(written(tmp_path, text, "more.yaml"), {"train": {"speed_mps": 5}})
    assert (scenario.name, scenario.description, scenario.line.length_m) == ("more", "", 500)
    assert (scenario.imu.rate_hz, scenario.imu.gyro_bias) == (20, 0.01)
    assert (scenario.variants["blind"].imu, scenario.variants["blind"].train.speed_mps) == (None, 5)


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        ("gnss: {rate_hs: 1}", "unknown setting gnss.rate_hs; did you mean rate_hz?"),
        ("gnss: {rate_hz: 0}", "gnss.rate_hz is 0, but must be from"),
        ("gnss: {drift_m: .nan}", "must be a number"),
        ("imu: {grade: best}", "imu.grade is 'best', but must be one of industrial, consumer"),
        ("faults: [{kind: gnss_jump}]", "faults[0].size is needed"),
        ("faults: [{kind: fire}]", "must be one of gnss_dead"),
        ("faults: [{kind: station_dead, station: X}]", "strikes X, but there are no stations"),
        ("references: {balises_m: [900]}", "has a place at 900 m, but the route ends at 500"),
        ("variants: {a: {wheel: {rate_hz: -1}}}", "variants.a.wheel.rate_hz"),
        ("variants: {a: {train: {limits: [{from_m: 300, to_m: 200, speed_mps: 5}]}}}", "to_m must not be before"),
        ("variants: [a]", "variants must hold names with values"),
        ("extends: mine.yaml", "extends itself"),
        ("extends: nothing", "neither a file nor a built-in scenario"),
        ("gnss: {rate_hz: 1", "not valid YAML"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, added, cause):
    with pytest.raises(InputError) as raised:
        load_scenario(written(tmp_path, TEXT + added))
    assert cause in str(raised.value)
    assert "mine.yaml" in str(raised.value)


def test_a_quoted_version_and_an_empty_description_are_read(tmp_path):
    text = TEXT.replace("version: 1", "version: '1'").replace("Zürich – Süd", "")
    assert load_scenario(written(tmp_path, text)).description == ""


def test_a_newer_version_is_refused(tmp_path):
    with pytest.raises(InputError, match="has version 2"):
        load_scenario(written(tmp_path, TEXT.replace("version: 1", "version: 2")))
