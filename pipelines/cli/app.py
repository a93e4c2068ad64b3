"""The everyday commands and their options. Each imports its work when called, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated

import typer

from methodologies.errors import RollbookError
from pipelines.cli import judgement_commands, research_commands, upkeep_commands
from pipelines.cli.options import (
    AsJson,
    AsOf,
    DateOrder,
    Day,
    DecimalMark,
    Direct,
    LayoutName,
    Preview,
    Ticker,
    home_of,
)
from pipelines.home.settings import DEFAULT_DEMO_HOME, DEFAULT_HOME, HOME_VARIABLE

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


@app.command()
def demo(context: typer.Context) -> None:
    """Run every shipped index on a simulated market.

    Needs no data and no network. Uses ./rollbook-demo unless a home is given, and refuses a home that
    holds real data.
    """
    from pipelines.cli.demo import demo_command

    raise typer.Exit(demo_command(home_of(context, DEFAULT_DEMO_HOME)))


@app.command()
def load(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_FOLDER...", help="CSV, Excel, Parquet or JSON; also in zip, gzip or zstd."),
    ],
    symbol: Annotated[str | None, typer.Option(metavar="TEXT", help="For a file that names no symbol.")] = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="For a file with no date column.")] = None,
    root: Annotated[str | None, typer.Option(metavar="TEXT", help="For a file that names no option root.")] = None,
    layout: LayoutName = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times that name none. Default: New York.")
    ] = None,
    scale: Annotated[
        str | None, typer.Option(metavar="[strike=]FACTOR", help="Multiplies the prices, or the strikes.")
    ] = None,
    conflicts: Annotated[
        str | None,
        typer.Option(metavar="first|last|skip", help="Which of a file's differing rows for one key to keep."),
    ] = None,
    adjusted: Annotated[
        bool, typer.Option("--adjusted", help="Store adjusted prices as they are, without their corporate actions.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be stored and changed, and store nothing.")
    ] = False,
    preview: Preview = False,
) -> None:
    """Recognise market data files, check them and store their rows.

    A file is stored whole or not at all, and loading it twice changes nothing.
    """
    from pipelines.cli.load import load_command
    from pipelines.cli.preview import tried

    typed = {
        "symbol": symbol, "date": date, "root": root, "layout": layout, "date_order": date_order, "decimal": decimal,
        "timezone": timezone, "scale": scale, "conflicts": conflicts, "adjusted": adjusted,
    }  # fmt: skip
    raise typer.Exit(
        tried(
            home_of(context),
            lambda home: load_command(home, paths, typed, dry_run=dry_run and not preview),
            preview=preview,
        )
    )


@app.command()
def needs(context: typer.Context, ticker: Ticker, as_json: AsJson = False) -> None:
    """List the inputs that an index reads, and the gaps in what is loaded."""
    from pipelines.cli.needs import needs_command

    raise typer.Exit(needs_command(home_of(context), ticker, as_json=as_json))


@app.command()
def run(
    context: typer.Context,
    tickers: Annotated[
        list[str] | None, typer.Argument(metavar="[TICKER...]", help="Default: every index whose inputs the home has.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="The last day. Default: as far as the inputs reach.")
    ] = None,
    direct: Direct = False,
    preview: Preview = False,
) -> None:
    """Calculate and publish the days that are missing or out of date."""
    from pipelines.cli.run import run_command

    raise typer.Exit(run_command(home_of(context), tickers or [], to, direct=direct, preview=preview))


@app.command()
def status(
    context: typer.Context,
    as_json: AsJson = False,
    notify: Annotated[bool, typer.Option("--notify", help="Tell $ROLLBOOK_WEBHOOK what has changed.")] = False,
) -> None:
    """Show each index's last published day and what it waits for.

    Exits 1 if an index or a refused file needs attention, and 2 if a definition is wrong.
    """
    from pipelines.cli.status import status_command

    raise typer.Exit(status_command(home_of(context), as_json=as_json, to_webhook=notify))


@app.command()
def explain(context: typer.Context, ticker: Ticker, date: Day, as_json: AsJson = False, as_of: AsOf = None) -> None:
    """Show every term of one day's formula, with its source."""
    from pipelines.cli.explain import explain_command

    explain_command(home_of(context), ticker, date, as_of, as_json=as_json)


@app.command()
def intraday(
    context: typer.Context,
    ticker: Annotated[str, typer.Argument(metavar="TICKER", help="BXNTU, or another index of its family.")],
    date: Annotated[str, typer.Argument(metavar="DATE", help="A calculated day, as YYYY-MM-DD.")],
) -> None:
    """Replay a day's ticks into 15-second levels, as CSV."""
    from pipelines.cli.intraday import intraday_command

    intraday_command(home_of(context), ticker, date)


@app.command()
def export(
    context: typer.Context,
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="series, option_quotes, series_ticks, option_ticks, corporate_actions; "
            "loads, judgements, versions; marks, rolls, levels, holdings, attribution, fixings, terms, restatements.",
        ),
    ],
    as_of: AsOf = None,
) -> None:
    """Print a table's current rows as CSV."""
    from pipelines.cli.export import export_command

    export_command(home_of(context), table, as_of)


@app.command()
def ui(
    context: typer.Context,
    port: Annotated[int, typer.Option(metavar="NUMBER", min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Start Dagster's web server and daemon on the home."""
    from pipelines.cli.ui import ui_command

    ui_command(home_of(context), port)


app.add_typer(research_commands.commands)
app.add_typer(judgement_commands.commands)
app.add_typer(upkeep_commands.commands)
