"""What a stored level is published as."""

from methodologies.formatting import rounded
from warehouse.tables.model import Row


def is_suspended(level: Row) -> bool:
    return "suspended" in level["flags"].split(";")


def published_level(level: Row | None, decimals: int) -> str | None:
    return None if level is None or is_suspended(level) else rounded(level["level"], decimals)
