"""Terms that stand for one of several constituents or signals."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from methodologies.calculation.worksheet import Term


def labels(symbols: Sequence[str]) -> list[str]:
    """What stands for each constituent in its terms. A symbol may be listed more than once."""
    return [f"{symbol}#{n}" if symbols.count(symbol) > 1 else symbol for n, symbol in enumerate(symbols, 1)]


def equation(number: int, symbol: str, meaning: str, formula: str | None = None) -> Term:
    return Term(symbol, meaning, f"equation {number}", formula)


@cache
def of(term: Term, label: str) -> Term:
    """The term for one constituent, whose label takes the place of i."""
    symbol, formula = (text.replace("^i", f"^{{{label}}}") for text in (term.symbol, term.formula or ""))
    return term._replace(symbol=symbol, formula=formula or None)


def summed(term: Term, parts: Iterable[tuple[str, str]]) -> Term:
    """The term with its sum written out. Each part is an expression in i, and a label."""
    return _summed(term, tuple(parts))


@lru_cache(maxsize=1000)
def _summed(term: Term, parts: tuple[tuple[str, str], ...]) -> Term:
    text = " + ".join(part.replace("^i", f"^{{{label}}}") for part, label in parts) or "0"
    return term._replace(formula=(term.formula or "{}").replace("{}", text))
