"""One index in one home."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from filelock import FileLock, Timeout

from methodologies.calendars import Calendar, calendar
from methodologies.definition import Definition, Rules
from methodologies.families import FAMILIES
from methodologies.family import Family
from methodologies.inputs import Feed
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
        return calendar(self.rules.calendar)

    @cached_property
    def feeds(self) -> list[Feed]:
        """Of every period, with derived series as their sources. Only the first period's can be required."""
        derived, is_optional = self.definition.derived, dict[Feed, bool]()
        for number, rules in enumerate(self.definition.periods()):
            for feed in (source for each in self.family.feeds(rules) for source in derived.feeds(each)):
                is_optional[feed] = is_optional.get(feed, True) and (feed.optional or number > 0)
        return sorted(replace(feed, optional=optional) for feed, optional in is_optional.items())

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything but market data that could change a level."""
        names = {name for rules in self.definition.periods() for name in rules.series_calendars.values()}
        calendars = [calendar(name).digest for name in (self.rules.calendar, *sorted(names))]
        basis = json.dumps([self.definition.as_json(), self.family.revision, calendars], sort_keys=True)
        return hashlib.sha256(basis.encode()).hexdigest()

    def loaded_spans(self) -> dict[Feed, Span]:
        with self.home.warehouse.reading() as connection:
            return spans(connection, self.feeds)

    @contextmanager
    def exclusively(self) -> Iterator[None]:
        """An index has one writer at a time. The system frees the lock if its holder dies."""
        lock = FileLock(self.home.locks / f"{self.ticker}.lock")
        holder = self.home.locks / f"{self.ticker}.pid"

        def acquire() -> None:
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise Busy(f"another run (PID {holder.read_text() if holder.exists() else '?'})") from None

        wait_for(self.ticker, acquire)
        try:
            holder.write_text(str(os.getpid()))
            yield
        finally:
            lock.release()
