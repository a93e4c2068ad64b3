"""Writing the draft of a mapping file."""

from collections.abc import Sequence
from pathlib import Path

from methodologies.errors import DataError, UsageError
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.refusal import Refusal
from warehouse.readers.staging.drafts import draft_mapping


def write_draft(files: Sequence[Path], options: ReadingOptions, target: Path) -> str:
    """Says what it did. It never replaces a file, which may be a finished mapping."""
    if len(files) != 1:
        raise UsageError(f"--draft-mapping describes one file, and {len(files)} were given.")
    try:
        draft = draft_mapping(files[0], options)
    except Refusal as refusal:
        raise DataError(f"{files[0]}: no draft was written: {refusal}") from None
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(draft)
    except OSError as error:
        raise UsageError(f"--draft-mapping: {target} cannot be written: {error.strerror}.") from None
    return f"a draft of its mapping file is in {target}, and nothing was stored. Finish it, and give it to --layout."
