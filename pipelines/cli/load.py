"""`rollbook load`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from methodologies.calendars import iso_date
from methodologies.errors import DataError
from methodologies.names import checked_symbol
from pipelines.cli.arguments import parsed
from pipelines.cli.output import complain, progress_bar, say
from pipelines.home import Home
from pipelines.loading import described, find_files
from warehouse.loads import load_file
from warehouse.readers.files import Refusal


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
            say(f"{file}: {described(result)}")
    if refused and len(files) > 1:
        complain(f"{refused} of {len(files)} files refused.")
    return 1 if refused else 0
