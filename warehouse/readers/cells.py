"""A CSV or Parquet file as a DuckDB view of text cells, named c0, c1 and so on."""

import csv
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import duckdb

from warehouse.database import Connection
from warehouse.readers.files import MAX_LINE_CHARACTERS, Refusal, copy_rows, is_parquet, open_text, read_line
from warehouse.readers.layouts import known_columns, unrecognised

_DELIMITERS = ",;\t|"
_MAX_TITLE_LINES = 50


@dataclass(frozen=True)
class Cells:
    """Describes the view `cells`. Its row n, counted from 0, is the file's line `first_line` + n."""

    header: Sequence[str]
    first_line: int
    rows: int
    title_lines: int = 0
    # Both None for Parquet, which has rows and no lines.
    copy: Path | None = None
    delimiter: str | None = None

    def place(self, line: int) -> str:
        return f"{'line' if self.copy else 'row'} {line}"

    def malformed(self, cause: str) -> Refusal:
        """Find the line that DuckDB could not read. Slow, but only a refused file comes here."""
        if self.copy and self.delimiter:
            with self.copy.open(encoding="utf-8", newline="\n") as text:
                for line, content in enumerate(text, self.first_line):
                    if fault := _shape_fault(content, self.delimiter, self.header):
                        return Refusal(f"line {line}{fault}.")
        return Refusal(f"it cannot be read: {cause.strip().splitlines()[0]}")


def open_cells(scratch: Connection, path: Path, folder: Path) -> Cells:
    """DuckDB reads a copy in `folder`: it would take a name like `a[1].csv` for a pattern."""
    if is_parquet(path):
        return _parquet_cells(scratch, Path(shutil.copyfile(path, folder / "copy.parquet")))
    copy = folder / "copy.csv"
    with open_text(path) as text:
        line, title_lines, delimiter, header = _find_header(text)
        rows, values = copy_rows(text, copy, delimiter, len(header))
    if not rows:
        raise Refusal("it has a header but no rows.")
    cells = Cells(header, line + 1, rows, title_lines, copy, delimiter)
    # DuckDB forgives surplus empty values, and would read a close of `1,234.5` as 1 with an open of 234.5.
    if values != rows * len(header):
        raise cells.malformed("its rows do not have as many values as its header.")
    scratch.read_csv(
        str(copy),
        auto_detect=False,
        header=False,
        columns={f"c{position}": "VARCHAR" for position in range(len(header))},
        sep=delimiter,
        quotechar='"',
        escapechar='"',
        strict_mode=True,
        hive_partitioning=False,
    ).create_view("cells")
    return cells


def _parquet_cells(scratch: Connection, copy: Path) -> Cells:
    """Typed values pass through their shortest text, so both formats meet the same rules."""
    try:
        source = scratch.read_parquet(str(copy), hive_partitioning=False)
        rows = len(source)
    except duckdb.Error as error:
        cause = str(error).replace(str(copy), "the file").splitlines()[0]
        raise Refusal(f"the Parquet data is damaged or incomplete ({cause}). Fetch the file again.") from None
    # Some writers store a blank number as NaN.
    as_text = (
        f"nullif(CAST(#{position + 1} AS VARCHAR), '{'nan' if str(kind) in ('DOUBLE', 'FLOAT') else ''}') "
        f"AS c{position}"
        for position, kind in enumerate(source.types)
    )
    source.project(", ".join(as_text)).create_view("cells")
    return Cells(source.columns, 1, rows)


def _find_header(text: IO[str]) -> tuple[int, int, str, list[str]]:
    """The header's line, the lines of text above it, its delimiter and its cells."""
    title_lines = 0
    for line in range(1, _MAX_TITLE_LINES + 2):
        content = read_line(text)
        for delimiter, header in _splits(content):
            if known_columns(header) >= 2:
                return line, title_lines, delimiter, header
        if not content and not title_lines:
            raise Refusal("it is empty.")
        title_lines += bool(content.strip(" \n" + _DELIMITERS))
    raise unrecognised()


def _splits(content: str) -> Iterator[tuple[str, list[str]]]:
    for delimiter in _DELIMITERS:
        try:
            yield delimiter, next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            continue


def _shape_fault(content: str, delimiter: str, header: Sequence[str]) -> str | None:
    if len(content) > MAX_LINE_CHARACTERS:
        return f" is longer than {MAX_LINE_CHARACTERS:,} characters"
    try:
        values = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return ": a quoted value must end on its line, just before a delimiter"
    counts = f"the row has {len(values)} values and the header has {len(header)}"
    if len(values) < len(header):
        return f", column {header[len(values)].strip()}: is missing; {counts}"
    if len(values) > len(header):
        return f": {counts}. Write numbers with a decimal point and no thousands separator"
    return None
