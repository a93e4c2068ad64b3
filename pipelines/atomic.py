"""Replacing a file so that a reader sees all of the old one or all of the new one."""

import glob
import os
from pathlib import Path

from methodologies.errors import DataError


def remove_drafts(path: Path) -> None:
    """Those that a killed process left. The caller must be the file's only writer."""
    for draft in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        draft.unlink(missing_ok=True)


def replace_file(path: Path, content: bytes) -> None:
    """Leaves an identical file untouched, so that watchers and mirrors see real changes only."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        if path.exists() and path.read_bytes() == content:
            return
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}. The file is as it was.") from None
    finally:
        draft.unlink(missing_ok=True)
