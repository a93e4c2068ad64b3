"""What the stages write: one index's rows, day by day."""

from dataclasses import dataclass, replace

from methodologies.calculation.attribution import PARTS
from warehouse.tables.ledger import TICKER, VERSION
from warehouse.tables.model import Column, RowRule, Table, Type
from warehouse.tables.raw import LINE, LOAD_ID
from warehouse.tables.rules import day, integer, number, one_of, option_terms, text

_DATE = day("date", "The index day")
_POSITION = integer("position", "The row's order within the day")
_SOURCE = (replace(LOAD_ID, nullable=True), replace(LINE, nullable=True))
_SAMPLING = (
    text("window", "A TWAP's window", nullable=True),
    integer("intervals_used", "Its intervals with a value", nullable=True),
    integer("intervals_empty", "Its intervals without one", nullable=True),
)
_DETAIL = text("detail", "How the value came about, where that needs saying", nullable=True)
_SYMBOL = (text("symbol", "The series, the option root, or `cash`"), *option_terms(nullable=True))
_INSTRUMENT = (text("instrument", "The series, the contract, or `cash`"), *_SYMBOL)
_NO_LOOKING_AHEAD = RowRule(
    "observed", "must not lie after the index day", lambda frame: frame["observed"] <= frame["date"]
)


@dataclass(frozen=True)
class ResultTable(Table):
    # The stage whose versions decide which rows are current.
    stage: str = "levels"
    # Its rows add up, and no later version replaces them.
    is_log: bool = False

    @property
    def stored(self) -> Table:
        return replace(self, name=f"{self.name}_history", columns=(TICKER, *self.columns, VERSION))


MARKS = ResultTable(
    "marks",
    "The cleaned values that an index day may use: closes, snaps, TWAPs, and the calls it can choose or hold.",
    (
        _DATE,
        _POSITION,
        day("observed", "The date of the value: the index day or an earlier one"),
        *_SYMBOL,
        text("field", "What the value is, such as `close`, `mid` or a TWAP, or a fact such as `listed`"),
        number("value", "The value; 1 for a fact"),
        text("flag", "The flags that a day gets by using this mark, separated by `;`", nullable=True),
        _DETAIL,
        *_SOURCE,
        *_SAMPLING,
    ),
    key=("date", "position"),
    row_rules=(_NO_LOOKING_AHEAD,),
    stage="marks",
)

ROLLS = ResultTable(
    "rolls",
    "The trades of each roll or rebalance, such as the call settled, the call sold and the reinvestment.",
    (
        _DATE,
        _POSITION,
        text("action", "The kind of trade", one_of("buy", "sell", "settle")),
        *_INSTRUMENT,
        number("units", "Units that come in (positive) or go out (negative)"),
        number("price", "Price per unit"),
        number("amount", "Index points received (positive) or paid (negative)"),
    ),
    key=("date", "position"),
)

LEVELS = ResultTable(
    "levels",
    "One unrounded level a day, with its flags and the state that the next day starts from.",
    (
        _DATE,
        number("level", "The unrounded level"),
        text("flags", "The day's flags, separated by `;`"),
        text("flag_details", "JSON: each flag's code and message"),
        text("state", "JSON: the family's state after the close"),
    ),
    key=("date",),
)

HOLDINGS = ResultTable(
    "holdings",
    "The positions at each close. Their values add up to the level.",
    (
        _DATE,
        _POSITION,
        *_INSTRUMENT,
        number("units", "Units held; negative when short"),
        number("price", "The closing price or mark"),
        number("value", "Units times price, in index points"),
    ),
    key=("date", "position"),
)

ATTRIBUTION = ResultTable(
    "attribution",
    "The parts of each day's change of level. A part that is 0 has no row.",
    (
        _DATE,
        _POSITION,
        text("part", "Where it came from", one_of(*PARTS)),
        text("symbol", "The constituent, if the part belongs to one", nullable=True),
        number("points", "In index points. A day's add up to its change of level."),
        number("contribution", "Points over the previous level, if that is above 0", nullable=True),
    ),
    key=("date", "position"),
)

FIXINGS = ResultTable(
    "fixings",
    "A basket's values at its named times of day.",
    (
        _DATE,
        _POSITION,
        text("fixing", "The fixing's name"),
        Column("time", Type.TIME, "Its moment on that day"),
        number("level", "The unrounded value; blank if a tick that it needs is missing", nullable=True),
    ),
    key=("date", "position"),
)

TERMS = ResultTable(
    "terms",
    "Every term of each day's formulas, as the calculation recorded it.",
    (
        _DATE,
        _POSITION,
        text("symbol", "The rulebook's symbol"),
        text("role", "Where the value comes from", one_of("parameter", "input", "previous", "result")),
        number("value", "The value"),
        text("meaning", "What the symbol stands for"),
        text("formula", "The right-hand side of its equation", nullable=True),
        text("reference", "The rulebook's equation or section"),
        _DETAIL,
        text("instrument", "An input's series or contract", nullable=True),
        text("field", "An input's field", nullable=True),
        day("observed", "An input's date", nullable=True),
        *_SOURCE,
        *_SAMPLING,
    ),
    key=("date", "position"),
    row_rules=(_NO_LOOKING_AHEAD,),
)

RESTATEMENTS = ResultTable(
    "restatements",
    "Every change to a level after it was published.",
    (
        integer("restatement", "Counts the index's restatements, from 1"),
        _DATE,
        text("old_level", "As it was published; blank if the day had been withdrawn or suspended", nullable=True),
        text("new_level", "As it is published now; blank if the day is withdrawn or suspended", nullable=True),
        number("difference_bp", "New over old less 1, in basis points, from the unrounded levels", nullable=True),
        text("cause", "The loads, judgements and changes of rules that reach this day"),
    ),
    key=("restatement", "date"),
    stage="published",
    is_log=True,
)

RESULT_TABLES = {
    table.name: table for table in (MARKS, ROLLS, LEVELS, HOLDINGS, ATTRIBUTION, FIXINGS, TERMS, RESTATEMENTS)
}
