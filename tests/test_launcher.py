"""A user's own `pipelines`, `warehouse` or `methodologies` beside ours."""

import os
import subprocess
import sys
import tomllib

import pytest

from tests.support.hand_market import DEFINITION, PUBLISHED, QUOTES, SERIES
from tests.support.server import eventually, running
from tests.support.user import REPOSITORY

THEIRS = ["pipelines/__init__.py", "warehouse.py", "methodologies/__init__.py"]


def project(folder, files):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("raise SystemExit('theirs was imported')\n")
    return folder


def within(folder, *python_path):
    """Ours comes last, as an installed package does."""
    return {"cwd": folder, "env": {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [*python_path, REPOSITORY]))}}


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)


@pytest.fixture
def script(tmp_path):
    """What an installer makes of the declared entry point."""
    entry_point = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]["scripts"]["rollbook"]
    module, function = entry_point.split(":")
    (tmp_path / "bin").mkdir()
    path = tmp_path / "bin" / "rollbook"
    path.write_text(f"from {module} import {function}\nif __name__ == '__main__':\n    {function}()\n")
    return path


@pytest.mark.parametrize("file", THEIRS)
@pytest.mark.parametrize("is_working_folder", [True, False])
def test_the_import_names_what_shadows_ours(tmp_path, file, is_working_folder):
    theirs = project(tmp_path / "theirs", [file])
    done = python("-c", "import rollbook", **(within(theirs) if is_working_folder else within(tmp_path, theirs)))
    place = theirs / file.removesuffix("/__init__.py")
    error = done.stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: Cannot import rollbook. `{place.stem}` at {place} shadows")
    assert "Rename yours, or start Python in another working folder" in error


def test_a_plain_folder_of_that_name_shadows_nothing(tmp_path):
    project(tmp_path, ["warehouse/query.sql", "pipelines/daily.py"])
    done = python("-c", "import rollbook; print(rollbook.Home.__name__)", **within(tmp_path))
    assert done.stdout == "Home\n", done.stderr


def test_without_a_foreign_package_the_paths_stay_as_they_are(tmp_path):
    code = """
import os, sys, _rollbook_launcher
before = [*sys.path], os.environ["PYTHONPATH"]
try:
    _rollbook_launcher.main()
finally:
    print(before == (sys.path, os.environ["PYTHONPATH"]), "pandas" in sys.modules)
"""
    assert python("-c", code, "--help", **within(tmp_path)).stdout.endswith("True False\n")


@pytest.mark.parametrize("is_relative", [True, False])
def test_the_command_takes_our_packages(script, tmp_path, is_relative):
    theirs = project(tmp_path / "theirs", THEIRS)
    done = python(script, "definitions", "list", **within(theirs, "." if is_relative else theirs))
    assert (done.returncode, done.stderr) == (0, "")
    assert "NDXDCP15" in done.stdout


@pytest.mark.slow
def test_so_do_the_web_server_the_daemon_and_their_runs(script, tmp_path, user):
    theirs = project(tmp_path / "theirs", THEIRS)
    options = within(theirs, theirs)
    options["env"] |= {"PYTHONSAFEPATH": "1", "ROLLBOOK_INBOX_QUIET": "0"}
    user.define(DEFINITION)
    (user.home.inbox / "series.csv").write_text(SERIES)
    (user.home.inbox / "quotes.csv").write_text(QUOTES)
    with running([sys.executable, script, "--home", user.home.path, "ui"], **options) as server:
        assert "HAND/levels" in server.asset_keys()
        eventually((user.home.published / "HAND.csv").exists)
        eventually(lambda: user.published() == PUBLISHED)
