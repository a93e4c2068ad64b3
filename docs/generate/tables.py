"""tables.md, from the tables' declarations."""

from pathlib import Path

from warehouse.tables.ledger import LEDGER_TABLES
from warehouse.tables.published import PUBLISHED_TABLES
from warehouse.tables.raw import RAW_TABLES
from warehouse.tables.results import RESULT_TABLES
from warehouse.tables.rules import FINITE, IS_SYMBOL, IS_TICKER, PLAUSIBLE_DATE

PAGE = Path(__file__).parents[1] / "reference" / "tables.md"
COMMON_RULES = (FINITE, PLAUSIBLE_DATE, IS_SYMBOL, IS_TICKER)
SECTIONS = {
    "Published files": (PUBLISHED_TABLES, "In the home's `published/`. `level` is the only rounded number."),
    "Raw tables": (
        RAW_TABLES.values(),
        "Each is a view of the rows that stand: an override, or else the newest load that is not withdrawn. "
        "`raw_NAME` keeps every load's rows. "
        "Both add `load_id` and `line`.",
    ),
    "Results": (
        RESULT_TABLES.values(),
        "Each is a view of the current rows. `NAME_history` keeps every version. Both add `ticker` and `version`.",
    ),
    "Ledger": (LEDGER_TABLES.values(), "What was loaded and calculated, and when."),
}


def table_lines(table):
    yield from (f"### {table.name}", "", table.meaning, "", "| Column | Type | Meaning | Rules |", "|---|---|---|---|")
    for column in table.columns:
        rules = ["key"] * (column.name in table.key) + ["may be blank"] * column.nullable
        rules += [rule.text for rule in column.rules if rule not in COMMON_RULES]
        rules += [rule.text for rule in table.row_rules if rule.column == column.name]
        yield f"| `{column.name}` | {column.type.name.lower()} | {column.meaning} | {'; '.join(rules)} |"
    yield ""


def render():
    lines = ["# Tables", "", "<!-- Made by `make docs` from warehouse/tables/. -->", ""]
    lines += [f"A number {FINITE.text}. A date {PLAUSIBLE_DATE.text}. A symbol or root {IS_SYMBOL.text}.", ""]
    for title, (tables, introduction) in SECTIONS.items():
        lines += [f"## {title}", "", introduction, ""]
        for table in tables:
            lines += table_lines(table)
    return "\n".join(lines)
