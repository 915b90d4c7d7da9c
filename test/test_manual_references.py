"""What the manual refers to exists."""

import re
from pathlib import Path

import pytest

from rail_fusion.reasons import Doubt, Rejection

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_hazard_names_tests_that_exist():
    named = set(re.findall(r"`(test_\w+)", (ROOT / "docs" / "hazards.md").read_text(encoding="utf-8")))
    files = [path for folder in ("src", "test") for path in (ROOT / folder).rglob("test_*.py")]
    written = {name for path in files for name in re.findall(r"def (test_\w+)", path.read_text(encoding="utf-8"))}
    assert named
    assert named - written == set()


def test_every_reason_of_the_estimator_is_explained():
    manual = (ROOT / "docs" / "estimator.md").read_text(encoding="utf-8")
    assert [reason for reason in (*Doubt, *Rejection) if f"`{reason}`" not in manual] == []
