"""Finding the files that `load` was pointed at, and saying what became of one."""

from collections.abc import Iterable
from pathlib import Path

from methodologies.errors import UsageError
from methodologies.formatting import counted
from warehouse.loads import AlreadyLoaded, Loaded

_SYMBOLS_SHOWN = 8
_DOCUMENT_SUFFIXES = {".md", ".pdf", ".html", ".yaml", ".yml"}


def find_files(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The files to load, in order, and the documents in folders that were passed over."""
    files: list[Path] = []
    documents: list[Path] = []
    for path in paths:
        if path.is_dir():
            for file in _visible_files(path):
                (documents if file.suffix.lower() in _DOCUMENT_SUFFIXES else files).append(file)
        elif path.is_file():
            files.append(path)
        else:
            raise UsageError(f"{path} {'is not a regular file' if path.exists() else 'does not exist'}.")
    return files, documents


def _visible_files(folder: Path, above: frozenset[Path] = frozenset()) -> list[Path]:
    """In name order. `above` guards against a link back to a folder that contains this one."""
    if folder.resolve() in above:
        return []
    files = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir():
            files += _visible_files(path, above | {folder.resolve()})
        elif path.is_file() or not path.exists():  # a broken link is refused by name, not passed over
            files.append(path)
    return files


def described(result: Loaded | AlreadyLoaded) -> str:
    if isinstance(result, AlreadyLoaded):
        return f"already loaded (load {result.load_id}); nothing changed."
    symbols = [symbol["symbol"] for symbol in result.coverage]
    more = f" and {len(symbols) - _SYMBOLS_SHOWN} more" if len(symbols) > _SYMBOLS_SHOWN else ""
    rows = counted(sum(symbol["rows"] for symbol in result.coverage), "row")
    first = min(symbol["first_date"] for symbol in result.coverage)
    last = max(symbol["last_date"] for symbol in result.coverage)
    lines = [
        f"{rows} of {result.table} for {', '.join(symbols[:_SYMBOLS_SHOWN])}{more}, "
        f"{first} to {last} (load {result.load_id}).",
        *result.notes,
    ]
    if result.corrections:
        lines.append(f"rows that change a stored value: {result.corrections:,}; the next run recalculates")
    return "\n  ".join(lines)
