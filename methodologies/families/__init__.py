"""The families that a definition can name. A new one is registered here."""

from typing import Any

from methodologies.families import bloomberg, cboe, nasdaq, sp
from methodologies.families.versa import basket, target, treasury
from methodologies.family import Family

FAMILIES: dict[str, Family[Any, Any]] = {
    package.FAMILY.name: package.FAMILY for package in (nasdaq, sp, cboe, bloomberg, target, treasury, basket)
}
