"""`rollbook load`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from methodologies.calendars import iso_date
from methodologies.errors import DataError
from methodologies.names import checked_symbol
from pipelines.cli.arguments import parsed
from pipelines.cli.output import complain, counted, progress_bar, say
from pipelines.home import Home
from pipelines.loading import find_files
from warehouse.loads import AlreadyLoaded, Loaded, load_file
from warehouse.readers.files import Refusal

_SYMBOLS_SHOWN = 8


def load_command(home: Home, paths: Sequence[Path], given: Mapping[str, str | None]) -> int:
    options = {
        name: str(parsed(f"--{name}", text, iso_date)) if name == "date" else parsed(f"--{name}", text, checked_symbol)
        for name, text in given.items()
        if text is not None
    }
    files, documents = find_files(paths)
    for document in documents:
        say(f"{document}: passed over, as it is not a data file.")
    if not files:
        raise DataError(f"No data files in {', '.join(map(str, paths))}.")

    refused = 0
    for number, file in enumerate(files, 1):
        try:
            with progress_bar(f"Loading {file.name} ({number} of {len(files)})") as on_progress:
                result = load_file(home.warehouse, file, options, on_progress=on_progress)
        except Refusal as refusal:
            complain(f"{file}: refused, nothing stored: {refusal}")
            refused += 1
        else:
            say(f"{file}: {_described(result)}")
    if refused and len(files) > 1:
        complain(f"{refused} of {len(files)} files refused.")
    return 1 if refused else 0


def _described(result: Loaded | AlreadyLoaded) -> str:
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
