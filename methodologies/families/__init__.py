"""The families that a definition can name. A new one is registered here."""

from typing import Any

from methodologies.families import bloomberg, cboe, nasdaq, sp
from methodologies.family import Family

FAMILIES: dict[str, Family[Any, Any]] = {
    family.name: family for family in (nasdaq.FAMILY, sp.FAMILY, cboe.FAMILY, bloomberg.FAMILY)
}
