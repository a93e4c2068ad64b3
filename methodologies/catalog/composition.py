"""Indices of indices: which symbols of a definition are other definitions' tickers."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from methodologies.calculation.definition import Base, Definition
from methodologies.catalog.validation import fault
from methodologies.errors import DefinitionError
from methodologies.families import FAMILIES

Definitions = dict[str, Definition[Any]]


def linked(
    definitions: Definitions, broken: Collection[str], files: Mapping[str, str], only: Collection[str] = ()
) -> tuple[Definitions, dict[str, DefinitionError]]:
    """The definitions with their `upstream`, and the faults of those that cannot have it."""
    done: Definitions = {}
    faults: dict[str, DefinitionError] = {}

    def link(ticker: str, readers: tuple[str, ...]) -> None:
        if ticker in readers:
            circle = readers[readers.index(ticker) :]
            for number, each in enumerate(circle):
                path = " -> ".join((*circle[number:], *circle[:number], each))
                faults[each] = fault(files[each], "", f"{each} is built on itself, in a cycle: {path}")
        if ticker in done or ticker in faults or ticker in broken:
            return
        definition = definitions[ticker]
        sources = sorted(each for each in _held_symbols(definition) if each in definitions or each in broken)
        for source in sources:
            link(source, (*readers, ticker))
        if problem := _problem(definition, sources, done):
            faults.setdefault(ticker, fault(files[ticker], "", problem))
        else:
            upstream = {source: done[source] for source in sources}
            done[ticker] = replace(definition, upstream=upstream, bases=_bases(upstream))

    for ticker in only or definitions:
        link(ticker, ())
    return done, faults


def _bases(upstream: Definitions) -> dict[str, Base]:
    standing = (each.rules for each in upstream.values() if each.rules.stands_at_base_value)
    return {rules.ticker: Base(rules.base_date, rules.base_value) for rules in standing}


def _held_symbols(definition: Definition[Any]) -> set[str]:
    feeds = FAMILIES[definition.rules.family].feeds_by_period(definition)
    return {feed.symbol for _, feed in feeds if feed.may_be_index}


def _problem(definition: Definition[Any], sources: list[str], done: Definitions) -> str | None:
    loaded = {symbol for recipe in definition.rules.derived.values() for symbol in recipe.sources()}
    for source in sources:
        if source not in done:
            return f"{definition.rules.ticker} is built on {source}, whose definition is wrong"
        if source in loaded:
            return f"{source} cannot be read both as an index and, under `derived`, as a loaded series"
    return None
