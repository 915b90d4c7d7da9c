import io

from rail_dispatch.logins import load_logins
from rasbs_bringup.cli import main


def test_a_user_is_added_with_a_password_from_a_pipe_and_removed(tmp_path, monkeypatch, capsys):
    path = tmp_path / "logins.yaml"
    monkeypatch.setattr("sys.stdin", io.StringIO("a long password\r\n"))
    assert main(["login", "add", str(path), "no", "--role", "operator"]) == 0
    assert capsys.readouterr().out == "operator  no\n"
    assert load_logins(path).check("no", "a long password").role == "operator"
    assert [main(["login", "remove", str(path), "no"]) for _ in range(2)] == [0, 2]
    assert "has no user no" in capsys.readouterr().err
    assert main(["check", "--logins", str(tmp_path / "missing.yaml")]) == 2
