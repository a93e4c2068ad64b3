"""A file's bytes: its hash, its format, and a clean copy for DuckDB to read."""

import codecs
import gzip
import hashlib
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from methodologies.errors import DataError

MAX_LINE_CHARACTERS = 1_000_000

_CHUNK_CHARACTERS = 1 << 22
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF",
}
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Refusal(DataError):
    """Why a file cannot be loaded. Whoever reports it names the file."""


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_parquet(path: Path) -> bool:
    return _start(path) == b"PAR1"


@contextmanager
def open_text(path: Path) -> Iterator[IO[str]]:
    """The file unzipped and decoded, with every kind of line end read as one newline."""
    try:
        with gzip.open(path) if _start(path).startswith(b"\x1f\x8b") else path.open("rb") as stream:
            # Every valid value is ASCII, so a byte that does not decode can only fail its contract.
            yield io.TextIOWrapper(stream, encoding=_encoding(stream.peek(4)[:4]), errors="replace")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Refusal(f"the gzip data is damaged or incomplete ({error}). Fetch the file again.") from None


def read_line(text: IO[str]) -> str:
    line = text.readline(MAX_LINE_CHARACTERS + 1)
    if len(line) > MAX_LINE_CHARACTERS:
        raise Refusal(f"a line is longer than {MAX_LINE_CHARACTERS:,} characters, so this is not a table.")
    return line


def copy_rows(text: IO[str], target: Path, delimiter: str, width: int) -> tuple[int, int]:
    """Write the rest of `text` as UTF-8, and count its lines and its values.

    DuckDB passes over blank lines. Filling them with `width` empty values keeps row n on line n.
    """
    lines = delimiters = 0
    with target.open("w", encoding="utf-8", newline="") as copy:
        while chunk := text.read(_CHUNK_CHARACTERS) + read_line(text):
            chunk = chunk.removesuffix("\x1a")  # the end-of-file mark of DOS programs
            chunk = "\n" + chunk.removesuffix("\n") + "\n"
            chunk = re.sub(r"\n[ \t]*(?=\n)", "\n" + delimiter * (width - 1), chunk)[1:]
            lines += chunk.count("\n")
            delimiters += re.sub(r'"[^"\n]*"', "", chunk).count(delimiter)
            copy.write(chunk)
    return lines, lines + delimiters


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _encoding(start: bytes) -> str:
    if kind := _OTHER_FORMATS.get(start):
        raise Refusal(f"it is {kind}. Save the table as CSV, gzipped CSV or Parquet.")
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if start[1::2] == b"\0\0":
        return "utf-16-le"
    if start[::2] == b"\0\0":
        return "utf-16-be"
    return "utf-8-sig"
