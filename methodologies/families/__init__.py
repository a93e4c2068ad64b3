"""The families that a definition can name. A new one is registered here."""

from typing import Any

from methodologies.families import nasdaq
from methodologies.family import Family

FAMILIES: dict[str, Family[Any, Any]] = {family.name: family for family in [nasdaq.FAMILY]}
