"""The commands and their options. Each imports its work when called, so that `--help` answers at once."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from methodologies.errors import RollbookError
from pipelines.settings import DEFAULT_DEMO_HOME, DEFAULT_HOME, HOME_VARIABLE, home_path

if TYPE_CHECKING:
    from pipelines.home import Home

app = typer.Typer(
    help="Rulebook-exact strategy indices from raw market data. Start with `rollbook demo`.",
    epilog="Exit codes: 0 done, 1 a data problem, 2 a wrong call or definition.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    try:
        app()
    except (RollbookError, OSError) as error:
        from pipelines.cli.output import complain

        complain(str(error))
        raise SystemExit(error.exit_code if isinstance(error, RollbookError) else 1) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"rollbook {version('rollbook')}")
        raise typer.Exit


@app.callback()
def choose_home(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help=f"The folder with the warehouse, definitions and published files. "
            f"Default: ${HOME_VARIABLE}, else ./{DEFAULT_HOME}.",
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    context.obj = home


def _home(context: typer.Context, default: Path = DEFAULT_HOME) -> "Home":
    from pipelines.cli.output import show_log
    from pipelines.home import Home

    show_log()
    return Home(home_path(context.obj, default))


@app.command()
def demo(context: typer.Context) -> None:
    """Run every shipped index on a simulated market.

    Needs no data and no network. Uses ./rollbook-demo unless a home is given, and refuses a home that
    holds real data.
    """
    from pipelines.cli.demo import demo_command

    raise typer.Exit(demo_command(_home(context, DEFAULT_DEMO_HOME)))


@app.command()
def load(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", help="CSV, gzipped CSV or Parquet.")],
    symbol: Annotated[str | None, typer.Option(metavar="TEXT", help="For a file with no symbol column.")] = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="For a file with no date column.")] = None,
    root: Annotated[str | None, typer.Option(metavar="TEXT", help="For a file with no root column.")] = None,
) -> None:
    """Check market data files and store their rows.

    A file is stored whole or not at all, and loading it twice changes nothing.
    """
    from pipelines.cli.load import load_command

    raise typer.Exit(load_command(_home(context), paths, {"symbol": symbol, "date": date, "root": root}))


@app.command()
def run(
    context: typer.Context,
    tickers: Annotated[
        list[str] | None, typer.Argument(metavar="[TICKER...]", help="Default: every index whose inputs the home has.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day. Default: as far as the inputs reach.")
    ] = None,
    direct: Annotated[
        bool, typer.Option("--direct", help="Skip Dagster's per-day bookkeeping. Faster, with the same results.")
    ] = False,
) -> None:
    """Calculate and publish the days that are missing or out of date."""
    from pipelines.cli.run import run_command

    raise typer.Exit(run_command(_home(context), tickers or [], to, direct=direct))


@app.command()
def status(context: typer.Context) -> None:
    """Show each index's last published day and what it waits for."""
    from pipelines.cli.status import status_command

    status_command(_home(context))


@app.command()
def explain(
    context: typer.Context,
    ticker: Annotated[str, typer.Argument(metavar="TICKER", help="The index.")],
    date: Annotated[str, typer.Argument(metavar="DATE", help="The day, as YYYY-MM-DD.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
) -> None:
    """Show every term of one day's formula, with its source."""
    from pipelines.cli.explain import explain_command

    explain_command(_home(context), ticker, date, as_json=as_json)


@app.command()
def intraday(
    context: typer.Context,
    ticker: Annotated[str, typer.Argument(metavar="TICKER", help="BXNTU, or another index of its family.")],
    date: Annotated[str, typer.Argument(metavar="DATE", help="A calculated day, as YYYY-MM-DD.")],
) -> None:
    """Replay a day's ticks into 15-second levels, as CSV."""
    from pipelines.cli.intraday import intraday_command

    intraday_command(_home(context), ticker, date)


@app.command()
def export(
    context: typer.Context,
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="series, option_quotes, series_ticks, option_ticks, corporate_actions; "
            "loads, marks, rolls, levels, holdings, fixings, terms.",
        ),
    ],
) -> None:
    """Print a table's current rows as CSV."""
    from pipelines.cli.export import export_command

    export_command(_home(context), table)


@app.command()
def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(metavar="NUMBER", min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Start Dagster's web server and daemon on the home."""
    from pipelines.cli.ui import ui_command

    ui_command(_home(context), port)
