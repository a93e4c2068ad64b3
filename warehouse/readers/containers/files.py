"""The limits on a file's size, and its hash and first bytes."""

import hashlib
from pathlib import Path

from warehouse.readers.refusal import Refusal

_MB, _GB = 10**6, 10**9

MAX_FILE_BYTES = 100 * _GB
MAX_UNPACKED_BYTES = 200 * _GB
# Market data packs 5 to 30 times. The ratio counts beyond the first bytes only.
MAX_RATIO = 200
FREE_BYTES = 100 * _MB
# Workbooks and JSON are read in memory.
MAX_DOCUMENT_BYTES = 500 * _MB
MAX_ARCHIVE_MEMBERS = 100_000
MAX_LINE_CHARACTERS = 1_000_000
MAX_COLUMNS = 2_000


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def first_bytes(path: Path, count: int = 8) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise Refusal(f"{what} is over the limit of {limit / _MB:,.0f} MB. Split it into smaller files.")


def check_unpacked_size(unpacked: int, packed: int) -> None:
    check_size(unpacked, MAX_UNPACKED_BYTES, "its unpacked size")
    if unpacked > FREE_BYTES + MAX_RATIO * packed:
        raise Refusal(f"it unpacks to over {MAX_RATIO} times its size, the limit. If it is real data, unpack it first.")
