"""Checking what was typed about how to read files."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

from methodologies.calculation.names import checked_symbol
from methodologies.calendars.business_days import iso_date
from methodologies.calendars.windows import checked_time_zone
from methodologies.errors import UsageError, parsed, suggestion
from warehouse.readers.layouts.mapping_files import Conflicts, Layout, Scaled, parse_layout, shipped_layouts
from warehouse.readers.layouts.reading_options import ReadingOptions
from warehouse.readers.values.dates import DateOrder
from warehouse.readers.values.numbers import DecimalMark

Typed = Mapping[str, str | bool | None]


def reading_options(own: list[Layout], typed: Typed) -> ReadingOptions:
    def checked(checks: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
        texts = {name: text for name in checks if isinstance(text := typed.get(name), str)}
        return {name: parsed(f"--{name.replace('_', '-')}", text, checks[name]) for name, text in texts.items()}

    given = checked({"symbol": checked_symbol, "root": checked_symbol, "date": lambda text: str(iso_date(text))})
    stated = checked(
        {
            "timezone": checked_time_zone,
            "date_order": _one_of(DateOrder),
            "decimal": _one_of(DecimalMark),
            "conflicts": _one_of(Conflicts),
            "scale": _scale,
        }
    ) | ({"adjusted": True} if typed.get("adjusted") else {})
    name = typed.get("layout")
    return ReadingOptions(given, stated, own, _layout(name, own) if isinstance(name, str) else None)


def _one_of(choices: Any) -> Callable[[str], str]:
    def check(text: str) -> str:
        if text.lower() not in get_args(choices):
            raise ValueError(f"must be one of {', '.join(get_args(choices))}")
        return text.lower()

    return check


def _scale(text: str) -> dict[str, float]:
    factors = {}
    for each in text.split(","):
        name, _, number = each.rpartition("=")
        try:
            factors[name.strip() or "prices"] = float(number)
        except ValueError:
            factors[name] = math.nan
    if not all(name in get_args(Scaled) and 0 < factor < math.inf for name, factor in factors.items()):
        raise ValueError("must be a factor above 0 for the prices, such as 100, or for the strikes, as in strike=0.001")
    return factors


def _layout(name: str, own: list[Layout]) -> Layout:
    by_name = {layout.name: layout for layout in (*shipped_layouts(), *own)}
    if name in by_name:
        return by_name[name]
    if not (path := Path(name)).is_file():
        raise UsageError(
            f"--layout: {name!r} is neither a mapping file nor a layout's name. {suggestion(name, by_name)}"
        )
    return parse_layout(name, path.stem, path.read_bytes())
