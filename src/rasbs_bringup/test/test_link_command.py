"""`rasbs link`, and version 2 of the link's file."""

import pytest

from rail_common.errors import InputError
from rail_link.v2.certificates import host_credentials
from rail_link.v2.roster import load_link_file, load_roster
from rasbs_bringup.cli import main


@pytest.fixture
def link(tmp_path):
    path = tmp_path / "link" / "link.yaml"
    assert main(["link", "init", str(path)]) == 0
    assert run("add", path, "control", "--role=dispatcher", "--address=dispatch.invalid", "--listen=0.0.0.0") == 0
    assert run("add", path, "up", "down", "--role=train") == 0
    return path


def run(action, path, *words):
    return main(["link", action, str(path), *map(str, words)])


def keys(link):
    return {path.name: path.read_bytes() for path in link.parent.iterdir() if path != link}


def test_keys_are_private_and_each_host_needs_only_its_own(link, capsys):
    assert {path.stat().st_mode & 0o777 for path in link.parent.iterdir() if path != link} == {0o600}
    for name in ("authority.key", "down.pem"):
        link.with_name(name).unlink()
    capsys.readouterr()
    assert [run("runs", link, f"--host={name}") for name in ("up", "control", "down")] == [0, 0, 2]
    printed = capsys.readouterr()
    assert printed.out == "gatewayboth"
    assert "down.pem: cannot be read" in printed.err
    assert main(["check", "--link", str(link)]) == 0


def test_withdrawing_a_host_leaves_the_others_and_the_comments_and_its_old_certificate_stays_void(link, capsys):
    link.write_text(f"# The Birch line\n{link.read_text()}")
    before, roster = keys(link), load_roster(link)
    assert run("withdraw", link, "up") == 0
    assert keys(link) == before
    assert load_roster(link).hosts == (roster.host("control"), roster.host("down"))
    assert load_roster(link).withdrawn == (roster.host("up").common_name,)
    assert link.read_text().startswith("# The Birch line\n")
    assert run("add", link, "up", "--role=train") == 0
    link.with_name("up.pem").write_bytes(before["up.pem"])
    assert run("runs", link, "--host=up") == 2
    assert "copy both files again" in capsys.readouterr().err


def test_a_certificate_is_warned_of_until_it_is_renewed(link, capsys):
    assert run("list", link) == 0
    assert run("add", link, "north", "--role=station", "--days=80") == 0
    old = load_roster(link).host("north")
    capsys.readouterr()
    assert (run("list", link), main(["check", "--link", str(link)])) == (1, 0)
    assert capsys.readouterr().out.count(f"north's certificate expires on {old.expires}") == 2
    assert (run("renew", link, "north"), run("list", link)) == (0, 0)
    assert host_credentials(link, old).expires.isoformat() == load_roster(link).host("north").expires > old.expires


def test_a_new_address_needs_a_new_certificate(link, capsys):
    link.write_text(link.read_text().replace("dispatch.invalid", "192.0.2.1"))
    assert run("runs", link, "--host=control") == 2
    assert "rasbs link renew" in capsys.readouterr().err
    assert (run("renew", link, "control"), run("runs", link, "--host=control")) == (0, 0)


@pytest.mark.parametrize("name", ["no", "007", "1e3", "12:30", "Zürich 1", "depot/7", "authority"])
def test_a_name_stays_text(link, name):
    assert run("add", link, name, "--role=train") == 0
    assert host_credentials(link, load_roster(link).host(name))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_files_are_read_however_they_were_saved(link, encoding):
    for path in (link, link.with_name("up.pem")):
        path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert (run("runs", link, "--host=up"), run("withdraw", link, "down")) == (0, 0)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["init"], "exists already"),
        (["add", "up", "--role=train"], "lists up already"),
        (["add", "x", "x", "--role=train"], "lists x twice"),
        (["add", "x", "--role=train", "--address=192.0.2.1"], "only connects outward"),
        (["add", "x", "--role=router"], "address is missing"),
        (["add", "x", "--role=router", "--address=0.0.0.0"], "that of one host"),
        (["add", "x", "--role=router", "--address=192.0.2.1:7447"], "with no port"),
        (["add", "x", "--role=router", "--address=dispatch.invalid"], "the same address and port"),
        (["add", "x", "--role=router", "--address=2001:db8::1"], "a domain name or an IPv4 address"),
        (["add", "x" * 41, "--role=train"], "1 to 40 characters"),
        (["withdraw", "x"], "not among the link's hosts: control, up, down"),
        (["renew", "up", "x"], "not among the link's hosts"),
    ],
)
def test_a_wrong_command_names_its_cause_and_changes_nothing(link, capsys, words, cause):
    before = keys(link), link.read_bytes()
    assert run(words[0], link, *words[1:]) == 2
    assert cause in capsys.readouterr().err
    assert (keys(link), link.read_bytes()) == before


def test_a_cut_certificate_and_a_newer_file_are_refused_by_name(link):
    own = link.with_name("up.pem")
    own.write_bytes(own.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"up\.pem: is not a whole key"):
        host_credentials(link, load_roster(link).host("up"))
    link.write_text(link.read_text().replace("version: 2", "version: 3"))
    with pytest.raises(InputError, match="has version 3, but this RASBS reads versions 1 and 2"):
        load_link_file(link)


@pytest.mark.parametrize(("role", "listeners"), [("dispatcher", ["c"]), ("station", ["a", "c"])])
def test_a_version_1_file_is_upgraded_and_left_as_it_was(tmp_path, role, listeners):
    hosts = zip("abc", ("station", "train", role), strict=True)
    rows = ", ".join(f"{{name: {name}, role: {role}, address: 192.0.2.{ord(name)}}}" for name, role in hosts)
    (old := tmp_path / "old.yaml").write_text(text := f"key_file: k\nmax_age_s: 8\nhosts: [{rows}]")
    new = tmp_path / "new" / "link.yaml"
    assert run("init", new, "--from", old) == 0
    roster = load_roster(new)
    assert [(host.name, host.role) for host in roster.hosts] == [("a", "station"), ("b", "train"), ("c", role)]
    assert [host.name for host in roster.routers_of(roster.host("b"))] == listeners
    assert (roster.host("c").address, roster.max_age_s, old.read_text()) == ("192.0.2.99", 8, text)
    assert all(host_credentials(new, host) for host in roster.hosts)
