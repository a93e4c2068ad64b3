"""Replacing a file so that a reader sees all of the old one or all of the new one."""

import glob
import os
from collections.abc import Callable
from pathlib import Path
from uuid import uuid4

from methodologies.errors import DataError, Interruption


def remove_drafts(path: Path, before_removal: Callable[[], None]) -> None:
    """Those that a killed process left. The caller must be the file's only writer."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        before_removal()
        draft.unlink(missing_ok=True)


def replace_file(path: Path, content: bytes, before_rename: Callable[[], None] = lambda: None) -> None:
    """Leaves an identical file untouched, so that watchers and mirrors see real changes only."""
    draft = path.with_name(f".{path.name}.{uuid4().hex[:8]}.tmp")  # a PID is not unique between machines
    try:
        if path.exists() and path.read_bytes() == content:
            return
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        before_rename()
        draft.replace(path)
    except OSError as error:
        if isinstance(error, FileNotFoundError) and path.parent.is_dir():
            raise Interruption(f"Another run has taken over the writing of {path}, so this one gave way.") from None
        raise DataError(f"Cannot write {path}: {error.strerror}. The file is as it was.") from None
    finally:
        draft.unlink(missing_ok=True)
