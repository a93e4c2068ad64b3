"""One index in one home."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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
        return sorted({feed for rules in self.definition.periods() for feed in self.family.feeds(rules)})

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything but market data that could change a level."""
        sessions = [day.toordinal() for day in self.calendar.sessions]
        basis = json.dumps([self.definition.as_json(), self.family.revision, sessions], sort_keys=True)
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
