"""Finding the column of each field, and saying what would settle one that is missing."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from warehouse.readers.layouts.headers import Header, outline
from warehouse.readers.layouts.mapping_files import Layout
from warehouse.readers.layouts.vocabulary import SYNONYMS, Field, is_adjusted, plain_name
from warehouse.readers.planning.plans import SUPPLIABLE, Fields, Part, Plan
from warehouse.readers.refusal import Refusal
from warehouse.tables.raw import (
    RawTable,
)

_IN_A_CONTRACT = ("root", "expiry", "strike", "right")


@dataclass(frozen=True)
class Columns:
    """A file's columns, and the plan that is being made of them."""

    header: Header
    layout: Layout
    given: Mapping[str, str]
    # Gives up to some number of a column's different values.
    distinct: Callable[[int, int], list[str]]
    plan: Plan = field(default_factory=Plan)

    def found(self, *names: Field, within: Sequence[int] | None = None) -> Fields:
        found: dict[str, int | str | None] = {
            name: self.layout.values.get(name) or self.first(name, within) for name in names
        }
        return {name: at for name, at in found.items() if at is not None}

    def first(self, name: Field, within: Sequence[int] | None = None) -> int | None:
        if name in self.layout.columns:
            declared = self.layout.columns[name]
            return self.declared(name, declared) if declared else None
        names = self.header.names
        # In a chain, `exdate` is the expiry.
        for synonym in (
            each
            for each in SYNONYMS.get(name, ())
            if not (name == "date" and each == "exdate" and "strike" in "".join(names))
        ):
            found = [at for at in (range(len(names)) if within is None else within) if names[at] == synonym]
            if len(found) > 1:
                raise Refusal(f"column {self.header.cells[found[0]]} stands twice in the header. Remove one.")
            if found:
                return found[0]
        return None

    def declared(self, name: str, text: str) -> int:
        column, _, anchor = text.partition(" after ")
        names = self.header.names
        try:
            return names.index(plain_name(column), names.index(plain_name(anchor)) + 1 if anchor else 0)
        except ValueError:
            raise Refusal(f"it looks like {self.layout.title}, but lacks the column {text!r} for its {name}.") from None

    def supplied(self, name: str) -> str:
        if name not in self.given:
            raise Refusal(f"it lacks {name}. Add the column {name}, or give --{name}.")
        self.plan.supplied[name] = self.given[name]
        return self.given[name]

    def add(self, table: RawTable, fields: Fields, *, is_sparse: bool = False) -> None:
        implied = _IN_A_CONTRACT if "contract" in fields else ()
        absent = [each.name for each in table.native if each.name not in (*fields, *implied, *table.optional)]
        fields = fields | {name: self.supplied(name) for name in absent if name in self.given}
        if missing := [name for name in absent if name not in fields]:
            advice = " ".join(dict.fromkeys(self._advice(name, fields) for name in missing))
            raise Refusal(f"it looks like {table.name} ({outline(table)}), but lacks {', '.join(missing)}. {advice}")
        self.plan.parts.append(Part(table, fields, is_sparse))

    def _advice(self, missing: str, fields: Fields) -> str:
        unused = {
            name: cell
            for at, (name, cell) in enumerate(zip(self.header.names, self.header.cells, strict=True))
            if at not in fields.values()
        }
        if missing == "close" and (adjusted := next(filter(is_adjusted, unused), None)):
            return f"{unused[adjusted]!r} is adjusted, so it is not taken for the close unless a mapping file says so."
        if missing in ("bid", "ask") and "close" in unused:
            return "Trades cannot stand in for a bid and an ask."
        if near := get_close_matches(missing, unused, n=1, cutoff=0.75):
            return f"If {unused[near[0]]!r} means {missing}, rename it or say so in a mapping file."
        return f"Add the column {missing}" + (f", or give --{missing}." if missing in SUPPLIABLE else ".")

    def has_native_names(self, table: RawTable, fields: Fields) -> bool:
        return all(
            self.header.names[at] == name and name in table.names for name, at in fields.items() if isinstance(at, int)
        )
