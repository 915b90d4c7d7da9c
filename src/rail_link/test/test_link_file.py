import socket

import pytest

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_link import exposure
from rail_link.link import load_link, read_key

HOST = "{name: a, role: train}"


def written(tmp_path, text, encoding="utf-8"):
    (tmp_path / "file").write_text(text, encoding=encoding)
    return tmp_path / "file"


def test_a_host_without_an_address_stays_on_loopback(tmp_path):
    link = load_link(written(tmp_path, f"key_file: link.key\nhosts: [{HOST}]"))
    assert link.host("a").is_loopback
    assert link.key_file == str(tmp_path / "link.key")
    with pytest.raises(InputError, match="'b' is not among the link's hosts: a"):
        link.host("b")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"hosts: [{HOST}]", "key_file is missing"),
        (f"key_file: ''\nhosts: [{HOST}]", "key_file is empty"),
        (f"version: 2\nkey_file: k\nhosts: [{HOST}]", "has version 2"),
        (f"key_file: k\nhosts: [{HOST}, {HOST}]", "lists a twice"),
        (f"key_file: k\nhosts: [{HOST}, {{name: b, role: station}}]", "the same address and port"),
        ("key_file: k\nhosts: [{name: a, role: tram}]", "one of station, train, dispatcher"),
        ("key_file: k\nhosts: [{name: a, role: train, address: cab}]", "must be an IPv4 address"),
        ("key_file: k\nhosts: [{name: a, role: train, address: 0.0.0.0}]", "that of one host"),
    ],
)
def test_a_wrong_link_file_is_refused_by_name(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_link(written(tmp_path, text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_is_read_however_it_was_saved(tmp_path, encoding):
    assert read_key(written(tmp_path, "aB" * 32 + "\r\n", encoding)) == b"\xab" * 32


@pytest.mark.parametrize("text", ["", "ab" * 31, "a" * 65, "a phrase that is long enough " * 3])
def test_a_weak_key_is_refused_without_being_shown(tmp_path, text):
    with pytest.raises(InputError, match="64 hexadecimal digits") as refusal:
        read_key(written(tmp_path, text))
    assert not text or text not in str(refusal.value)


def test_a_key_that_everyone_can_read_is_reported(tmp_path):
    key = written(tmp_path, "")
    key.chmod(0o644)
    assert exposure.key_health(key).level is Level.WARN
    key.chmod(0o600)
    assert exposure.key_health(key).level is Level.OK


def test_only_the_domains_ports_beyond_loopback_count_as_open(tmp_path):
    sockets = [("127.0.0.1", 7660), ("0.0.0.0", 7661), ("10.0.0.127", 7662), ("0.0.0.0", 7410), ("0.0.0.0", 7900)]
    rows = [f"0: {socket.inet_aton(address)[::-1].hex().upper()}:{port:04X} 00000000:0000" for address, port in sockets]
    assert exposure.open_dds_ports(1, [written(tmp_path, "\n".join(["sl local_address", *rows]))]) == [7661, 7662]


def test_a_name_that_begins_with_a_tilde_need_not_be_a_users_home(tmp_path):
    assert load_link(written(tmp_path, f"key_file: ~link.key\nhosts: [{HOST}]")).key_file == str(tmp_path / "~link.key")
