"""What several commands take. Kept free of heavy imports, for `--help`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.home.settings import DEFAULT_HOME, home_path

if TYPE_CHECKING:
    from pipelines.home.folder import Home

Ticker = Annotated[str, typer.Argument(metavar="TICKER", help="The index.")]
Day = Annotated[str, typer.Argument(metavar="DATE", help="The day, as YYYY-MM-DD.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
AsOf = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="As things stood then: a date (its end) or an ISO time, by default New York's."),
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Skip Dagster's per-day bookkeeping. Faster, with the same results.")
]
LayoutName = Annotated[
    str | None, typer.Option("--layout", metavar="FILE_OR_NAME", help="A mapping file, or a layout's name.")
]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="For dates that could be read two ways.")]
DecimalMark = Annotated[
    str | None, typer.Option(metavar="point|comma", help="For numbers that could be read two ways.")
]
Preview = Annotated[bool, typer.Option("--preview", help="Show the effect on the levels, and change nothing.")]


def home_of(context: typer.Context, default: Path = DEFAULT_HOME) -> "Home":
    from pipelines.cli.output import show_log
    from pipelines.home.folder import Home

    show_log()
    return Home(home_path(context.obj, default))
