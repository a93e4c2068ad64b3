"""What a plan is made of."""

from dataclasses import dataclass, field

from warehouse.readers.layouts.vocabulary import Field
from warehouse.tables.raw import (
    RawTable,
)

# A column's position, or a value for every row.
Fields = dict[str, int | str]

# The fields that the command line can supply, as --symbol, --date and --root.
SUPPLIABLE: tuple[Field, ...] = ("symbol", "date", "root")


@dataclass(frozen=True)
class Part:
    """One row of a table from each row of the file."""

    table: RawTable
    fields: Fields
    # Its value is blank or neutral on most days, which says that nothing happened.
    is_sparse: bool = False


@dataclass
class Plan:
    parts: list[Part] = field(default_factory=list)
    # A native file means just what it says. A vendor's has habits, such as rows without a value.
    is_native: bool = False
    # One row is expected for each key, even of ticks.
    has_snapshots: bool = False
    # Of the options, those that were used.
    supplied: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
