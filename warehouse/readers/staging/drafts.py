"""A first draft of a mapping file, for its owner to finish."""

import json
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import get_args

from warehouse.readers.containers.unpacking import sources
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.layouts.vocabulary import Field
from warehouse.readers.planning.columns import Columns
from warehouse.readers.refusal import NoTable, Refusal
from warehouse.readers.staging.stage import opened

_OF_SERIES: tuple[Field, ...] = ("date", "symbol", "close", "open", "high", "low", "dividend", "split")
_OF_OPTIONS: tuple[Field, ...] = ("date", "root", "expiry", "strike", "right", "bid", "ask")


def draft_mapping(path: Path, options: ReadingOptions) -> str:
    """For the first table in the file that has a header. Raises Refusal."""
    refusal = Refusal("it holds no table.")
    for source in sources(path):
        if isinstance(source.table, Refusal):
            raise source.table
        if source.table is None:
            continue
        with tempfile.TemporaryDirectory(prefix="rollbook-") as folder:
            try:
                with opened(source, path, options, Path(folder)) as columns:
                    return _draft(columns, options)
            except NoTable as error:
                refusal = error
    raise refusal


def _draft(columns: Columns, options: ReadingOptions) -> str:
    header = columns.header
    found = {name: at for name in get_args(Field) if (at := _first(columns, name)) is not None}
    wanted = _OF_OPTIONS if "strike" in found else _OF_SERIES
    names = ["time" if name == "date" and "time" in found and name not in found else name for name in wanted]
    names += [name for name in options.stated.get("columns", {}) if name not in names]
    values = {name: value for name, value in options.given.items() if name not in found}
    stated = {key: value for key, value in options.stated.items() if key != "columns"}
    lines = [
        "# Finish this draft, and give it to `rollbook load --layout`, or put it in your home's layouts/ folder.",
        "# The file's columns, each with its first value:",
        *(f"#   {_text(cell)}: {_text(next(iter(header.column(at)), ''))}" for at, cell in enumerate(header.cells)),
        f"recognise: {_text([cell for cell in header.cells if cell])}",
        "# Each field, and the column that holds it.",
        "columns: {",
        *(
            f"  {name}: {_text(header.cells[found[name]])}," if name in found else f"  # {name}: NAME,"
            for name in names
        ),
        "}",
        "# What holds for every row.",
        f"values: {_text(values)}" if values else "# values: {symbol: SYMBOL}",
        "# If each column is a series of its own, the symbol to store it under.",
        "# symbols: {NAME: SYMBOL}",
        *(f"{key}: {_text(value)}" for key, value in stated.items()),
    ]
    return "\n".join(lines) + "\n"


def _first(columns: Columns, name: Field) -> int | None:
    with suppress(Refusal):
        return columns.first(name)
    return None


def _text(value: object) -> str:
    """JSON is YAML too, and keeps whatever a header says on one line and as text."""
    return json.dumps(value, ensure_ascii=not str(value).isprintable() or "\\" in str(value))
