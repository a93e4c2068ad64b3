"""One index in one home."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

from filelock import FileLock, Timeout

from methodologies.calendars import Calendar
from methodologies.definition import Definition, Rules
from methodologies.families import FAMILIES
from methodologies.family import Family
from methodologies.inputs import Feed, levels_feed
from pipelines.home import Home
from warehouse.inventory import Span, spans
from warehouse.locks import Busy, wait_for


@dataclass(frozen=True)
class Index:
    home: Home
    definition: Definition[Any]

    @classmethod
    def named(cls, home: Home, ticker: str) -> "Index":
        return cls(home, home.catalog().get(ticker))

    @property
    def rules(self) -> Rules:
        rules: Rules = self.definition.rules
        return rules

    @property
    def ticker(self) -> str:
        return self.rules.ticker

    @property
    def family(self) -> Family[Any, Any]:
        return FAMILIES[self.rules.family]

    @property
    def calendar(self) -> Calendar:
        return self.definition.calendar()

    @cached_property
    def upstream(self) -> dict[str, "Index"]:
        """The indices that it is built on directly."""
        return {ticker: Index(self.home, definition) for ticker, definition in self.definition.upstream.items()}

    @cached_property
    def feeds(self) -> list[Feed]:
        """The raw inputs of every period. Only the first period's can be required."""
        is_optional = dict[Feed, bool]()
        for period, feed in self.family.feeds_by_period(self.definition):
            if not (feed.table == "series" and feed.symbol in self.upstream):
                is_optional[feed] = is_optional.get(feed, True) and (feed.optional or period > 0)
        return sorted(replace(feed, optional=optional) for feed, optional in is_optional.items())

    @property
    def holds_options(self) -> bool:
        return any(feed.table == "option_quotes" for feed in self.feeds)

    @property
    def carries_quotes(self) -> bool:
        return any(rules.missing_quotes == "carry" for rules in self.definition.periods())

    @cached_property
    def as_stored(self) -> str:
        """Its rules, as a version keeps them."""
        judgements = [each.load_id for each in self.definition.judgements.standing]
        return json.dumps(self.definition.as_json() | {"judgements": judgements})

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything but market data and other indices' levels that could change a level."""
        calendars = {name: self.definition.calendar(name).digest for name in self.definition.calendar_names()}
        upstream = {ticker: each.calendar.digest for ticker, each in self.upstream.items()}
        basis = json.dumps([self.as_stored, self.family.revision, calendars, upstream], sort_keys=True)
        return hashlib.sha256(basis.encode()).hexdigest()

    def loaded_spans(self) -> dict[Feed, Span]:
        """An index that it is built on counts as loaded as far as that one's inputs reach."""
        with self.home.warehouse.reading() as connection:
            # An override does not show that a day's file has come, so nothing may be carried on its account.
            found = spans(connection, self.feeds, with_overrides=not self.carries_quotes)
        return found | {
            levels_feed(ticker): Span(each.rules.base_date, reach(each.loaded_spans()))
            for ticker, each in self.upstream.items()
        }

    @contextmanager
    def exclusively(self, patience: float | None = None) -> Iterator[None]:
        """An index has one writer at a time. The system frees the lock if its holder dies."""
        lock = FileLock(self.home.locks / f"{self.ticker}.lock")
        holder = self.home.locks / f"{self.ticker}.pid"

        def acquire() -> None:
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise Busy(f"another run (PID {holder.read_text() if holder.exists() else '?'})") from None

        wait_for(self.ticker, acquire, patience)
        try:
            with suppress(OSError):  # a full disk must not stop `status`
                holder.write_text(str(os.getpid()))
            yield
        finally:
            lock.release()


def reach(spans: Mapping[Feed, Span]) -> date:
    """The last day with inputs. An index with options needs their quotes on every day."""
    quotes = [span for feed, span in spans.items() if feed.table.startswith("option_")]
    return max((span.last for span in quotes or spans.values()), default=date.min)


def in_order(indices: Iterable[Index]) -> list[Index]:
    """The indices and all that they are built on, each after those that it reads."""
    ordered: dict[str, Index] = {}

    def add(index: Index) -> None:
        if index.ticker not in ordered:
            for each in index.upstream.values():
                add(each)
            ordered[index.ticker] = index

    for index in indices:
        add(index)
    return list(ordered.values())
