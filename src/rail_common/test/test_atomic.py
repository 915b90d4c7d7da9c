import os
import resource

import pytest

from rail_common.atomic import replacing, replacing_files, replacing_folder
from rail_common.errors import InputError


def one_file(folder, write):
    with replacing(folder / "a") as scratch:
        write(scratch)


def several_files(folder, write):
    with replacing_files(folder) as scratch:
        (scratch / "b").write_text("new")
        with replacing(scratch / "a") as inner:
            write(inner)


def whole_folder(folder, write):
    with replacing_folder(folder) as scratch:
        scratch.mkdir()
        write(scratch / "a")


def overflow(path):
    """The kernel refuses the write half way, as it does on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        path.write_bytes(bytes(100_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def interrupt(path):
    path.write_text("half")
    raise KeyboardInterrupt


@pytest.fixture(params=[one_file, several_files, whole_folder])
def replace(request):
    return request.param


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "a").write_text("old")
    return tmp_path / "out"


def test_a_whole_file_replaces_the_earlier_one(folder, replace):
    replace(folder, lambda path: path.write_text("new"))
    assert (folder / "a").read_text() == "new"
    assert not list(folder.parent.rglob(".*"))


def test_a_full_disk_is_named_and_leaves_the_earlier_file_whole(folder, replace):
    with pytest.raises(InputError, match=r"out(/a)?: cannot be written: File too large"):
        replace(folder, overflow)
    assert sorted(folder.parent.rglob("*")) == [folder, folder / "a"]
    assert (folder / "a").read_text() == "old"


def test_an_interrupt_leaves_the_earlier_file_whole(folder, replace):
    with pytest.raises(KeyboardInterrupt):
        replace(folder, interrupt)
    assert sorted(folder.parent.rglob("*")) == [folder, folder / "a"]
    assert (folder / "a").read_text() == "old"


def test_a_private_file_stays_private(tmp_path):
    (tmp_path / "a").touch(0o600)
    one_file(tmp_path, lambda scratch: scratch.write_text("new"))
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


def test_a_pipe_or_device_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(tmp_path / "a")
    with pytest.raises(InputError, match="is a device or a pipe"):
        one_file(tmp_path, lambda scratch: scratch.write_text("new"))
    assert (tmp_path / "a").is_fifo()


def test_writing_through_a_link_replaces_the_file_that_it_names(tmp_path):
    (real := tmp_path / "2026.gpkg").write_text("old")
    (link := tmp_path / "current.gpkg").symlink_to(real)
    with replacing(link) as scratch:
        scratch.write_text("new")
    assert link.is_symlink()
    assert real.read_text() == "new"
