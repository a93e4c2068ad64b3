"""Finding the column of each field, and saying what would settle one that is missing."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import PurePath
from typing import Any

from warehouse.readers.layouts.cells import Cells
from warehouse.readers.layouts.headers import Header, outline
from warehouse.readers.layouts.mapping_files import Layout
from warehouse.readers.layouts.vocabulary import SYNONYMS, Field, is_adjusted, plain_name
from warehouse.readers.planning.plans import SUPPLIABLE, Fields, Part, Plan
from warehouse.readers.refusal import NoTable, Refusal
from warehouse.readers.values.numbers import rough
from warehouse.tables.raw import RawTable

_IN_A_CONTRACT = ("root", "expiry", "strike", "right")


@dataclass(frozen=True)
class Columns:
    """A file's columns, and the plan that is being made of them."""

    cells: Cells
    layout: Layout
    given: Mapping[str, str]
    # As the user knows it.
    path: PurePath
    sheet: str | None = None
    is_only_table: bool = False
    plan: Plan = field(default_factory=Plan)
    # The columns of other series, or of the other right.
    hidden: frozenset[int] = frozenset()

    @property
    def header(self) -> Header:
        return self.cells.header

    def without(self, positions: Iterable[int]) -> "Columns":
        return replace(self, hidden=frozenset(positions))

    def found(self, *names: Field) -> Fields:
        found: dict[str, int | str | None] = {name: self.layout.values.get(name) or self.first(name) for name in names}
        return {name: at for name, at in found.items() if at is not None}

    def first(self, name: Field) -> int | None:
        if name in self.layout.columns:
            declared = self.layout.columns[name]
            return self.declared(name, declared) if declared else None
        # In a chain, `exdate` is the expiry.
        is_chain = name == "date" and "strike" in "".join(self.header.names)
        return self.named([each for each in SYNONYMS.get(name, ()) if not (is_chain and each == "exdate")], name)

    def named(self, names: Sequence[str], meaning: str) -> int | None:
        """The column with the earliest of these names."""
        for name in names:
            if len(found := self.every([name])) > 1:
                raise Refusal(
                    f"column {self.header.cells[found[0]]} stands twice in the header. Remove one, or take the first "
                    f"with {self.option(meaning, found[0])}."
                )
            if found:
                return found[0]
        return None

    def every(self, names: Sequence[str]) -> list[int]:
        return [at for at, name in enumerate(self.header.names) if name in names and at not in self.hidden]

    def declared(self, name: str, text: str) -> int:
        header = self.header
        column, _, anchor = (text, "", "") if header.positions(text) else text.partition(" after ")
        start = min(header.positions(anchor), default=len(header.cells)) + 1 if anchor else 0
        found = header.positions(column, start)
        if not found:
            whose = f"looks like {self.layout.title}, but " if self.layout.title else ""
            raise NoTable(f"it {whose}lacks the column {text!r} for its {name}.")
        return next((at for at in found if at not in self.hidden), found[0])

    def numbers(self, position: int) -> list[float]:
        """Among the first values."""
        return [number for number in map(rough, self.header.column(position)) if number is not None]

    def option(self, name: str, position: int) -> str:
        return f"--column {shlex.quote(f'{name}={self.header.cells[position]}')}"

    def supplied(self, name: str) -> str:
        if name not in self.given:
            raise Refusal(f"it lacks {name}. Add the column {name}, or give --{name}.")
        self.plan.supplied[name] = self.given[name]
        return self.given[name]

    def inferred(self, name: str, value: str, source: str) -> Fields:
        self.plan.notes.append(f"the {name} {value} is taken from {source}; --{name} would set another")
        self.plan.supplied[name] = value
        return {name: value}

    def add(self, table: RawTable, fields: Fields, **traits: Any) -> None:
        """`traits` are the other attributes of a part."""
        implied = _IN_A_CONTRACT * ("contract" in fields) + ("bid", "ask") * ("mid" in fields)
        absent = [each.name for each in table.native if each.name not in (*fields, *implied, *table.optional)]
        fields = fields | {name: self.supplied(name) for name in absent if name in self.given}
        if missing := [name for name in absent if name not in fields]:
            advice = " ".join(dict.fromkeys(self._advice(name, fields) for name in missing))
            is_undated = "date" in missing and "strike" not in table.names
            raise (NoTable if is_undated else Refusal)(
                f"it looks like {table.name} ({outline(table)}), but lacks {', '.join(missing)}. {advice}"
            )
        self.plan.parts.append(Part(table, fields, **traits))

    def _advice(self, missing: str, fields: Fields) -> str:
        unused = {name: at for at, name in enumerate(self.header.names) if at not in fields.values()}
        if missing == "close" and (adjusted := next(filter(is_adjusted, unused), None)):
            cell, option = self.header.cells[unused[adjusted]], self.option(missing, unused[adjusted])
            return f"{cell!r} is adjusted, so it is not taken for the close unless you give {option}."
        if missing in ("bid", "ask") and "close" in unused:
            return "Trades cannot stand in for a bid and an ask."
        if near := get_close_matches(missing, unused, n=1, cutoff=0.75):
            at = unused[near[0]]
            return f"If {self.header.cells[at]!r} means {missing}, give {self.option(missing, at)}."
        option = f"give --{missing}, or " * (missing in SUPPLIABLE)
        return f"For the {missing}, {option}name its column with --column {missing}=NAME."

    def has_native_names(self, table: RawTable, fields: Fields) -> bool:
        return all(
            plain_name(self.header.cells[at]) == name and name in table.names
            for name, at in fields.items()
            if isinstance(at, int) and name != "underlying"
        )
