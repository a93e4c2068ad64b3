"""The command as a process."""

import os
import pty
import socket
import subprocess
import sys

from tests.support.hand_market import SERIES
from tests.support.user import PROGRAM, User


def imported_by(*arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", PROGRAM, *arguments], capture_output=True, text=True)
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with (
        subprocess.Popen([PROGRAM, *arguments], stdout=theirs, stderr=theirs, env=environment),
        os.fdopen(ours, "rb", 0) as screen,
    ):
        os.close(theirs)
        shown = b""
        try:
            while chunk := screen.read(4096):
                shown += chunk
        except OSError:  # how Linux reports that the other end has closed
            pass
    return shown.decode()


def test_help_imports_nothing_heavy():
    for arguments in (["--help"], ["run", "--help"]):
        modules = imported_by(*arguments)
        assert "typer" in modules
        assert not modules & {"dagster", "pandas", "duckdb"}


def test_a_direct_run_does_not_import_dagster(user):
    assert "dagster" not in imported_by("--home", user.hand_market().home.path, "run", "--direct")


def test_a_terminal_gets_a_progress_bar(user):
    shown = on_a_terminal("--home", user.hand_market().home.path, "run", "HAND")
    assert "HAND (1 of 1)" in shown
    assert "100%" in shown


def test_the_home_comes_from_the_environment_else_the_working_folder(tmp_path):
    for variables, name in (({"ROLLBOOK_HOME": "chosen"}, "chosen"), ({}, "rollbook-home")):
        subprocess.run([PROGRAM, "export", "loads"], cwd=tmp_path, env={**os.environ, **variables}, check=True)
        assert {"inbox", "definitions", "published", "warehouse.duckdb"} <= {
            p.name for p in (tmp_path / name).iterdir()
        }


def test_a_home_with_an_awkward_name(tmp_path):
    user = User(tmp_path / "Zoë's [home] #1").hand_market()
    user.ok("run", "HAND")
    assert len(user.published_rows()) == 4


def test_a_file_is_no_home(user):
    done = subprocess.run([PROGRAM, "--home", user.file(SERIES), "status"], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("Cannot use")


def test_export_suggests_a_table(user):
    said = user("export", "option_quote")
    assert said.code == 2
    assert "Did you mean option_quotes?" in said.err


def test_ui_names_a_port_in_use(user):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        said = user("ui", "--port", listener.getsockname()[1])
    assert said.code == 2
    assert "Choose another with --port" in said.err
