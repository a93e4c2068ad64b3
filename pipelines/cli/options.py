"""What several commands take, and reading what was typed."""

from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from methodologies.errors import parsed
from pipelines.cli.output import show_log
from pipelines.home.settings import DEFAULT_HOME, home_path

if TYPE_CHECKING:
    from pipelines.home.folder import Home

Ticker = Annotated[str, typer.Argument(metavar="TICKER", help="The index's ticker.")]
Day = Annotated[str, typer.Argument(metavar="DATE", help="The day, as YYYY-MM-DD.")]
To = Annotated[
    str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day. Default: as far as the inputs reach.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
AsOf = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="Use the home as it stood then. Give a date, for its end, or an ISO time, which is New York's unless "
        "it has an offset.",
    ),
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Skip Dagster's per-day bookkeeping. Faster, with the same results.")
]
LayoutName = Annotated[
    str | None, typer.Option("--layout", metavar="FILE_OR_NAME", help="Read with this mapping file or named layout.")
]
NamedColumns = Annotated[
    list[str] | None,
    typer.Option(metavar="FIELD=NAME", help="The column that holds a field, as in close=Fixing. May be repeated."),
]
DateOrder = Annotated[
    str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order in dates that could be read two ways.")
]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark in numbers that could be read two ways.")
]
Preview = Annotated[bool, typer.Option("--preview", help="Show the effect on the levels, and change nothing.")]


def home_of(context: typer.Context, default: Path = DEFAULT_HOME) -> "Home":
    from pipelines.home.folder import Home

    show_log()
    return Home(home_path(context.obj, default))


def typed_day(text: str, name: str = "DATE") -> date:
    from methodologies.calendars.business_days import iso_date

    return parsed(name, text, iso_date)


def typed_last_day(to: str | None) -> date | None:
    return None if to is None else typed_day(to, "--to")


def typed_moment(as_of: str | None) -> datetime:
    from warehouse.ledger.sequence import END_OF_TIME

    return END_OF_TIME if as_of is None else parsed("--as-of", as_of, _moment)


def _moment(text: str) -> datetime:
    """A date alone means its end. A time without an offset is New York's."""
    from methodologies.calendars.business_days import NEW_YORK, iso_date

    try:
        found = (
            datetime.combine(iso_date(text), time.max)
            if len(text) <= len("YYYY-MM-DD")
            else datetime.fromisoformat(text)
        )
        if 1800 <= found.year <= 9000:
            return found if found.tzinfo else found.replace(tzinfo=NEW_YORK)
    except ValueError:
        pass
    raise ValueError("must be a date or a time, such as 2024-03-05, 2024-03-05T18:30 or 2024-03-05T23:30Z")
