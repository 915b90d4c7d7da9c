import dataclasses
import re
import typing
from pathlib import Path

from rail_common.settings import declaration_of
from rail_sim.faults import FaultKind
from rail_sim.loading import built_in_names, load_scenario
from rail_sim.scenario import Scenario
from rasbs_bringup.simulation.equipment import config_of

DOCS = Path(__file__).parent.parent / "docs"
MANUAL = (DOCS / "scenarios.md").read_text(encoding="utf-8")


def sections(hint):
    for inner in typing.get_args(hint):
        yield from sections(inner)
    if dataclasses.is_dataclass(hint):
        yield hint
        for name, inner in typing.get_type_hints(hint).items():
            yield from () if name == "variants" else sections(inner)


def test_the_manual_explains_every_setting_or_links_to_a_declaration_that_does():
    for section in sections(Scenario):
        assert f"/{section.__module__.replace('.', '/')}.py)" in MANUAL
        for field in dataclasses.fields(section):
            assert f"| `{field.name}` |" in MANUAL or declaration_of(field).description, field.name


def test_the_manual_has_every_fault():
    assert [name for name in FaultKind if f"{name}`" not in MANUAL] == []


def test_the_manual_has_every_built_in_scenario():
    page = (DOCS / "simulation.md").read_text(encoding="utf-8")
    assert [name for name in built_in_names() if f"`{name}`" not in page] == []


def test_the_manuals_example_loads(tmp_path):
    (tmp_path / "example.yaml").write_text(re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert config_of(load_scenario(tmp_path / "example.yaml")).supervisor.train.length_m == 40
