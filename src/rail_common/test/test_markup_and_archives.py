import gzip
import zipfile
from contextlib import suppress
from xml.sax.saxutils import escape, quoteattr

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common import archives, markup
from rail_common.archives import unpacked, zip_members
from rail_common.errors import InputError
from rail_common.markup import CutShortError, check_xml, iter_xml, xml_root

WORDS = st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=20)


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@given(st.lists(st.tuples(WORDS, WORDS), max_size=5), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_xml_gives_back_what_was_written(tmp_path, points, encoding):
    body = "".join(f"\n<g:pt a={quoteattr(a)}><name>{escape(name)}</name></g:pt>" for a, name in points)
    (path := tmp_path / "a.xml").write_text(f'\n<?xml version="1.0" encoding="UTF-8"?><g:r>{body}</g:r>', encoding)
    found = [(tag.attributes["a"], tag.child_text("name"), tag.line) for tag in iter_xml(path, {"pt"})]
    assert found == [(*point, line) for line, point in enumerate(points, 3)]
    assert xml_root(path.read_text(encoding)) == "r"


def test_xml_is_read_in_the_code_page_that_it_declares(tmp_path):
    (path := tmp_path / "a.xml").write_text('<?xml version="1.0" encoding="windows-1250"?><n>Břeclav</n>', "cp1250")
    assert [tag.text for tag in iter_xml(path, {"n"})] == ["Břeclav"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE r [\n<!ENTITY a "aaaa">]><r>&a;</r>', "line 2: declares XML entities"),
        ("<r>" * 100, "nested more than 64"),
        ("<r>\n<a></b></r>", "line 2: is not valid XML: mismatched tag"),
        ("<r><p>" + "<a/>" * 200, "over 100 tags in one p"),
        ('<r a="' + "a" * 2_000_000, "a tag or comment of over 1 MB"),
    ],
    ids=lambda value: value[:12],
)
def test_xml_past_a_limit_is_refused(tmp_path, monkeypatch, text, cause):
    monkeypatch.setattr(markup, "MAX_HELD_TAGS", 100)
    monkeypatch.setattr(markup, "MAX_TAG_BYTES", 1 << 20)
    (path := tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=cause):
        list(iter_xml(path, {"p"}))


def test_xml_that_is_cut_short_gives_what_is_whole_first(tmp_path):
    (path := tmp_path / "a.xml").write_text("<r><p>1</p><p>2</p><p")
    tags = iter_xml(path, {"p"})
    assert [next(tags).text, next(tags).text] == ["1", "2"]
    with pytest.raises(CutShortError):
        next(tags)


def test_an_archive_stays_inside_its_folder_and_errors_name_it(tmp_path):
    path = zipped(tmp_path / "a.zip", {"../up.xml": "<r>", "__MACOSX/._up.xml": "", "other.txt": ""})
    assert zip_members(path) == ["../up.xml", "other.txt"]
    with pytest.raises(InputError, match=r"a\.zip/up\.xml, line 1"), unpacked(path) as folder:
        check_xml(folder / "up.xml")
    assert not folder.exists()


def test_packed_files_past_a_limit_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(3 << 20)))
    for path in (tmp_path / "a.gz", zipped(tmp_path / "a.zip", {"a": bytes(3 << 20)})):
        with pytest.raises(InputError, match="unpacks to over 1 MB"), unpacked(path, max_bytes=1 << 20):
            pass
    monkeypatch.setattr(archives, "MAX_MEMBERS", 2)
    with pytest.raises(InputError, match="over 2 files"):
        zip_members(zipped(tmp_path / "b.zip", dict.fromkeys("abc", "")))


@given(st.integers(0, 400), st.binary(min_size=1, max_size=4))
def test_a_damaged_archive_is_refused_or_read_right(tmp_path, place, damage):
    whole = zipped(tmp_path / "a.zip", {"a.txt": "rail " * 50}).read_bytes()
    place %= len(whole)
    (path := tmp_path / "b.zip").write_bytes(whole[:place] + damage + whole[place + len(damage) :])
    with suppress(InputError), unpacked(path) as folder:
        assert all(file.read_text() == "rail " * 50 for file in folder.iterdir())
