"""Telling calls from puts in a chain that has no column for it."""

import re
from collections.abc import Iterator
from itertools import pairwise

from warehouse.readers.layouts.aliases import sided
from warehouse.readers.layouts.vocabulary import SYNONYMS, words
from warehouse.readers.planning.columns import Columns
from warehouse.readers.planning.plans import Fields
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.numbers import rough

_NAMES = {"C": "calls", "P": "puts"}
_LEAST_STEPS = 4


def sides(columns: Columns) -> list[tuple[Columns, str | None]]:
    """The columns of each side and its right, if calls and puts share rows. The right is None if still open."""
    header = columns.header
    if columns.layout.puts:
        return [(columns, None)]
    if named := sided(header.cells):
        return [(columns.without(at for at, (own, _) in named.items() if own != right), right) for right in "CP"]
    has_pair = any(len(columns.every([name])) == 2 for name in (*SYNONYMS["ask"], *SYNONYMS["mid"]))
    if not has_pair or len(columns.every(SYNONYMS["right"])) == 1:
        return [(columns, None)]
    pairs = [each for name in set(header.names) if len(each := columns.every([name])) == 2]
    left, right = columns.without(each[1] for each in pairs), columns.without(each[0] for each in pairs)
    titled = next((order for row in reversed(header.titles) if len(order := list(_rights_in(row))) == 2), None)
    return list(zip((left, right), titled if titled and set(titled) == {"C", "P"} else (None, None), strict=True))


def right_of_side(columns: Columns, fields: Fields, titled: str | None) -> str:
    if right := titled or right_by_prices(columns, fields, 2):
        return right
    raise Refusal(
        "it has two sides, but nothing tells which has the calls. "
        "Name the calls' columns under `columns`, and the puts' under `puts`, in a mapping file."
    )


def right_of_file(columns: Columns) -> Fields:
    """From the option, or else from the name of the file or sheet."""
    if "right" in columns.given:
        return {"right": columns.supplied("right")}
    for name, source in ((columns.sheet or "", "its sheet's name"), (columns.path.name, "its name")):
        if len(rights := set(_rights_in([name]))) == 1:
            return columns.inferred("right", rights.pop(), source)
    return {}


def check_right(columns: Columns, fields: Fields) -> None:
    right = fields.get("right")
    if right in _NAMES and (shown := right_by_prices(columns, fields, _LEAST_STEPS)) and shown != right:
        raise Refusal(
            f"what would be stored as {_NAMES[str(right)]} has prices that {'fall' if shown == 'C' else 'rise'} with "
            f"the strike, as those of {_NAMES[shown]} do. Check the file, or give --right {shown}."
        )


def right_by_prices(columns: Columns, fields: Fields, least_steps: int) -> str | None:
    """A call is worth less at a higher strike, and a put more."""
    strike, price = fields.get("strike"), fields.get("ask", fields.get("mid"))
    if not (isinstance(strike, int) and isinstance(price, int)):
        return None
    rows = [(rough(row[strike]), rough(row[price])) for row in columns.header.sample if len(row) > max(strike, price)]
    quoted = [(strike, price) for strike, price in rows if strike and price]
    steps = [step > 0 for one, other in pairwise(quoted) if (step := (other[0] - one[0]) * (other[1] - one[1]))]
    if len(steps) < least_steps or 0.25 < sum(steps) / len(steps) < 0.75:
        return None
    return "P" if 2 * sum(steps) > len(steps) else "C"


def _rights_in(cells: list[str]) -> Iterator[str]:
    return (word[0].upper() for cell in cells for word in words(cell) if re.fullmatch("calls?|puts?", word))
