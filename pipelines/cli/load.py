"""`rollbook load`."""

from collections.abc import Sequence
from pathlib import Path

from methodologies.errors import DataError
from pipelines.cli.output import complain, progress_bar, say
from pipelines.home.folder import Home
from pipelines.ingest.files import find_files
from pipelines.ingest.reading_options import Typed, reading_options
from pipelines.ingest.receipts import described
from warehouse.ledger.loads import Loader, PassedOver
from warehouse.readers.refusal import Refusal


def load_command(home: Home, paths: Sequence[Path], typed: Typed, *, dry_run: bool) -> int:
    loader = Loader(home.warehouse, reading_options(home.own_layouts(), typed), dry_run=dry_run)
    files, documents = find_files(paths)
    for document in documents:
        say(f"{document}: {described(PassedOver('it is not a data file'))}")
    if not files:
        raise DataError(f"No data files in {', '.join(map(str, paths))}.")

    tables = refused = 0
    for number, file in enumerate(files, 1):
        with progress_bar(f"Loading {file.name} ({number} of {len(files)})") as on_progress:
            receipts = list(loader.load(file, on_progress=on_progress))
        for within, result in receipts:
            (complain if isinstance(result, Refusal) else say)(f"{file}{within}: {described(result)}")
            tables, refused = tables + (not isinstance(result, PassedOver)), refused + isinstance(result, Refusal)
    if refused and tables > 1:
        complain(f"{refused} of {tables} files refused.")
    if dry_run:
        say("A dry run: nothing was stored.", "bold")
    return 1 if refused else 0
