"""Columns that have no usual name, but whose form, neighbours or values say which field they are."""

import re
from collections.abc import Callable, Sequence

from warehouse.readers.layouts.vocabulary import KNOWN, SYNONYMS, plain_name, words
from warehouse.readers.values.dates import is_moment
from warehouse.readers.values.numbers import MISSING, rough
from warehouse.readers.values.occ import names_a_contract

# Gives the first values of a column.
Sample = Callable[[int], list[str]]

DATE_NAMES = frozenset([*SYNONYMS["date"], *SYNONYMS["time"]])

_LETTERS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume", "t": "timestamp", "d": "date"}
_RIGHTS = {"c": "C", "call": "C", "calls": "C", "p": "P", "put": "P", "puts": "P"}
_PRICES = frozenset([*SYNONYMS["ask"], *SYNONYMS["mid"]])
_OTHER_DATES = re.compile(
    r"exp|matur|pay|record|declar|announc|settle|accru|incept|issue|last|updat|modif|creat|load|retriev|fetch|release"
    r"|publi|realtime|vintage|month|quarter|week|year|^end|end$|endtime|closetime"
)
_MOST_COLUMNS, _ROWS_TRIED = 30, 10
_CURRENCY = r"USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|HKD|CNY|INR|SEK|NOK|DKK"


def is_currency(text: str) -> bool:
    return re.fullmatch(_CURRENCY, text) is not None


def aliases(cells: Sequence[str], sample: Sample) -> dict[int, str]:
    """The usual names that they stand for, by position."""
    found = _undecorated(cells) | _single_letters(cells, sample) | {at: name for at, (_, name) in sided(cells).items()}
    # `Ex-Dividend` is the cash to some vendors, and its day to others.
    found |= {
        at: "exdate" for at, cell in enumerate(cells) if plain_name(cell) == "exdividend" and _are_dates("", sample(at))
    }
    names = [found.get(at, plain_name(cell)) for at, cell in enumerate(cells)]
    return found | _lone_date(names, sample)


def sided(cells: Sequence[str]) -> dict[int, tuple[str, str]]:
    """The right and the field of columns such as `Call Bid` and `ask_put`, if both rights have a price."""
    found = {}
    for at, parts in enumerate(map(words, cells)):
        for right, rest in ((parts[0], parts[1:]), (parts[-1], parts[:-1])) if len(parts) > 1 else ():
            if right in _RIGHTS and "".join(rest) in KNOWN:
                found[at] = _RIGHTS[right], "".join(rest)
    return found if {right for right, name in found.values() if name in _PRICES} == {"C", "P"} else {}


def _undecorated(cells: Sequence[str]) -> dict[int, str]:
    """As in `4. close` and `Close (USD)`; and in a chain `Bid.1`, which is how pandas saves a second `Bid`."""
    names = set(map(plain_name, cells))
    found = {}
    for at, cell in enumerate(cells):
        bare = plain_name(re.sub(rf"^\d\. | ?\(({_CURRENCY})\)$", "", cell))
        if bare in KNOWN and bare not in names:
            found[at] = bare
        elif cell.endswith(".1") and cell[:-2] in cells and names.intersection(SYNONYMS["strike"]):
            found[at] = plain_name(cell[:-2])
    return found


def _single_letters(cells: Sequence[str], sample: Sample) -> dict[int, str]:
    """O, H, L and C are also tickers, so the values must be those of bars."""
    letters = list(cells) if {*"ohlc"} <= set(cells) else [cell.lower() for cell in cells]
    if not {*"ohlc"} <= set(letters):
        return {}
    bars = zip(*(map(rough, sample(letters.index(letter))) for letter in "ohlc"), strict=False)
    fits = [bar[2] == min(bar) and bar[1] == max(bar) for each in bars if len(bar := list(filter(None, each))) == 4]
    if not fits or sum(fits) < 0.9 * len(fits):
        return {}
    found = {at: _LETTERS[letter] for at, letter in enumerate(letters) if letter in _LETTERS}
    return found | {at: "symbol" for at, letter in enumerate(letters) if letter in ("T", "S")}


def _lone_date(names: Sequence[str], sample: Sample) -> dict[int, str]:
    """In a chain, an unknown column of dates may as well hold expiries or last trades."""
    is_chain = not {*SYNONYMS["strike"], *SYNONYMS["expiry"]}.isdisjoint(names)
    if is_chain or DATE_NAMES.intersection(names):
        return {}
    dated = []
    for at, name in enumerate(names[:_MOST_COLUMNS]):
        values = [cell for cell in sample(at)[:_ROWS_TRIED] if cell.upper() not in MISSING]
        if any(map(names_a_contract, values)):
            return {}
        if _are_dates(name, values) and (name not in KNOWN or name == "index") and not _OTHER_DATES.search(name):
            dated.append(at)
    return {dated[0]: "date"} if len(dated) == 1 else {}


def _are_dates(name: str, values: Sequence[str]) -> bool:
    """The last rows may be a footer. Long whole numbers count seconds only under a name that suggests it."""
    if not values or not is_moment(values[0]) or 2 * sum(map(is_moment, values)) <= len(values):
        return False
    is_count = re.fullmatch(r"-?\d{9,}(\.\d+)?|-\d+", values[0])
    return not is_count or re.search(r"^(|t|ts|dt)$|^ts|time|date|epoch|unix|start", name) is not None
