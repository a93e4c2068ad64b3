"""Copies of a home: a snapshot for analysts, a trial for previews, and backups."""

import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath

from methodologies.errors import DataError, UsageError
from pipelines.atomic import replace_file
from pipelines.home import Home, yaml_files
from pipelines.stages.files import render, write_files
from pipelines.verification import published_tickers
from warehouse import inventory, results
from warehouse.database import Connection, release, sealed_database
from warehouse.embedded import FILE_NAME, FileWarehouse
from warehouse.locks import FOR_EVER

_SETTINGS = "dagster/dagster.yaml"


def sealed(home: Home) -> AbstractContextManager[Connection]:
    """For a user's own SQL. A reader of a team's warehouse holds up nobody, so that needs no copy."""
    return home.team.lake().sealed() if home.team else sealed_database(fresh_snapshot(home))


def fresh_snapshot(home: Home) -> Path:
    """It is replaced by a rename, so whoever has the old one open keeps it, and holds up nobody."""
    snapshot, stamp = home.snapshot, home.notes / "snapshot.stamp"
    with home.locks.hold("snapshot", FOR_EVER):
        with home.warehouse.reading() as connection:
            state = repr((release(), inventory.newest_load(connection), results.newest_numbers(connection)))
        if not (snapshot.exists() and stamp.exists() and stamp.read_text() == state):
            drafts = home.path / ".snapshot"
            shutil.rmtree(drafts, ignore_errors=True)
            drafts.mkdir()
            try:
                home.store.copy_to(drafts / snapshot.name)
                (drafts / snapshot.name).replace(snapshot)
            finally:
                shutil.rmtree(drafts, ignore_errors=True)
            stamp.write_text(state)
    return snapshot


@contextmanager
def trial_home(home: Home) -> Iterator[Home]:
    """For trying a change. Nothing done to it reaches the home."""
    with tempfile.TemporaryDirectory(prefix="rollbook-") as folder, home.store.trial(Path(folder)) as warehouse:
        trial = Home(Path(folder) / "home")
        trial.warehouse = warehouse
        trial.definitions, trial.layouts = home.definitions, home.layouts
        yield trial


def back_up(home: Home, target: Path) -> None:
    """The published files and Dagster's history are left out: both are made again from the warehouse."""
    if target.exists():
        raise UsageError(f"{target} exists already. Give the backup a new name.")
    if not target.parent.is_dir():
        raise UsageError(f"There is no folder {target.parent}.")
    with tempfile.TemporaryDirectory(prefix=".rollbook-", dir=target.parent) as folder:
        copy, draft = Path(folder) / FILE_NAME, Path(folder) / "backup.zip"
        home.store.copy_to(copy)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.write(copy, FILE_NAME)
            archive.writestr(_SETTINGS, home.dagster_settings.read_bytes())
            for name, content in yaml_files([*home.definitions.iterdir(), *home.layouts.iterdir()]).items():
                if isinstance(content, OSError):
                    raise content
                archive.writestr(Path(name).relative_to(home.path).as_posix(), content)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(target)


def restore(backup: Path, home: Home) -> list[str]:
    """Into a home that holds nothing. The warehouse comes last, so an interrupted restore can be repeated."""
    try:
        with (
            zipfile.ZipFile(backup) as archive,
            tempfile.TemporaryDirectory(prefix=".restore-", dir=home.path) as folder,
        ):
            names = [name for name in archive.namelist() if name == _SETTINGS or _is_yaml_of_a_home(name)]
            files = {home.path / name: archive.read(name) for name in names}
            _check_is_empty(home, files)
            copy = Path(archive.extract(FILE_NAME, folder))
            FileWarehouse(copy)  # refuses another file or a newer format, and migrates an older one
            for path, content in files.items():
                replace_file(path, content)
            home.store.fill_from(copy)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
        raise DataError(f"{backup} is damaged, or is no backup of rollbook. Nothing was restored.") from None

    tickers = published_tickers(home)
    for ticker in tickers:
        with home.locks.hold(ticker):
            with home.warehouse.reading() as connection:
                publication = results.newest_version(connection, ticker, "published")
            if publication:
                write_files(home, ticker, render(home, publication))
    return tickers


def _is_yaml_of_a_home(name: str) -> bool:
    path = PurePosixPath(name)
    return (
        str(path.parent) in ("definitions", "layouts") and path.suffix.lower() in (".yaml", ".yml") and "\\" not in name
    )


def _check_is_empty(home: Home, files: dict[Path, bytes]) -> None:
    with home.warehouse.reading() as connection:
        has_rows = inventory.newest_load(connection) or results.newest_numbers(connection)
    others = [
        name for name, content in yaml_files(home.definitions.iterdir()).items() if files.get(Path(name)) != content
    ]
    if has_rows or others:
        raise UsageError(f"{home.path} holds data or definitions, so nothing is restored there. Give a new --home.")
