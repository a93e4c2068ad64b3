"""The inbox: a file is loaded once it is fully written, and then kept or set aside.

Each step is a rename or a transaction, so after a crash the next pass finds what is left to do.
"""

import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from methodologies.errors import UsageError
from pipelines.atomic import replace_file
from pipelines.home import Home
from pipelines.index import Index, in_order
from pipelines.loading import find_files
from pipelines.runner import select
from warehouse import inventory
from warehouse.loads import AlreadyLoaded, Loaded, load_file
from warehouse.locks import seconds
from warehouse.readers.files import Refusal, sha256

QUIET_VARIABLE = "ROLLBOOK_INBOX_QUIET"

_QUIET_SECONDS = 15
# What browsers and transfer programs call a file that they are still writing.
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp")
_REASON = ".reason.txt"


class Receipt(NamedTuple):
    name: str
    # Where the file lies now.
    path: Path
    result: Loaded | AlreadyLoaded | Refusal


def finished_files(home: Home) -> list[Path]:
    """In the order of their arrival, so that a later correction wins."""
    files, documents = find_files([home.inbox])
    latest, changed = time.time() - seconds(QUIET_VARIABLE, _QUIET_SECONDS), {}
    for path in files + documents:
        with suppress(OSError):
            # A copy can keep an old time of modification, but not of change.
            if path.suffix.lower() not in _UNFINISHED and (at := path.stat().st_ctime) <= latest:
                changed[path] = at
    in_use = _open_for_writing(home.inbox) if changed else set()
    return sorted(changed.keys() - in_use, key=lambda path: (changed[path], path))


def has_unfinished_pass(home: Home) -> bool:
    return _bookmark(home).exists()


def refused_files(home: Home) -> dict[str, str]:
    """With their reasons, by their paths in the home."""
    reasons = sorted(home.refused.glob(f"*/*{_REASON}"))
    files = {reason: reason.with_name(reason.name.removesuffix(_REASON)) for reason in reasons}
    return {
        str(file.relative_to(home.path)): reason.read_text().strip() for reason, file in files.items() if file.exists()
    }


@contextmanager
def inbox_pass(home: Home) -> Iterator[tuple[list[Receipt], list[Index]]]:
    """Takes the files in, and gives the indices to run for them. The pass is done when the caller's block ends."""
    with FileLock(home.locks / "inbox.lock"):
        bookmark, taken = _bookmark(home), home.inbox / ".taken"
        files = finished_files(home)
        if not (files or bookmark.exists()):
            yield [], []
            return
        if not bookmark.exists():
            with home.warehouse.reading() as connection:
                replace_file(bookmark, str(inventory.newest_load(connection)).encode())
        for file in files:
            # Out of reach of a sender who delivers the same name again.
            _move(file, taken / f"{time.time_ns():020}" / file.name)
        receipts = [_take_in(home, file) for file in sorted(taken.glob("*/*"))]
        shutil.rmtree(taken, ignore_errors=True)
        yield receipts, _reached(home, int(bookmark.read_text()))
        bookmark.unlink()


def _take_in(home: Home, file: Path) -> Receipt:
    try:
        folder = sha256(file)[:12]
    except OSError:
        folder = file.parent.name
    kept = home.loaded / folder / file.name
    try:
        result = load_file(home.warehouse, file, {}, kept_as=kept)
    except (Refusal, UsageError) as error:
        aside = home.refused / folder / file.name
        aside.parent.mkdir(parents=True, exist_ok=True)
        replace_file(aside.with_name(aside.name + _REASON), f"{error}\n".encode(errors="replace"))
        _move(file, aside)
        return Receipt(file.name, aside, Refusal(str(error)))
    _move(file, kept)
    return Receipt(file.name, kept, result)


def _reached(home: Home, seen_load: int) -> list[Index]:
    """The indices that read what was loaded since, directly or through another."""
    indices = select(home, ()).indices
    with home.warehouse.reading() as connection:
        touched = {
            each.ticker for each in indices if inventory.first_day_touched(connection, each.feeds, seen_load) < date.max
        }
    return [index for index in indices if any(each.ticker in touched for each in in_order([index]))]


def _bookmark(home: Home) -> Path:
    """Holds the newest load before the pass."""
    return home.locks / "inbox.since"


def _move(file: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(file, target)


def _open_for_writing(folder: Path) -> set[Path]:
    """A sender may stall for longer than any quiet time. Linux shows the files that local processes have open."""
    found = set()
    for descriptors in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):
            for descriptor in descriptors.iterdir():
                with suppress(OSError):
                    target = descriptor.readlink()
                    if target.is_relative_to(folder) and descriptor.lstat().st_mode & stat.S_IWUSR:
                        found.add(target)
    return found
