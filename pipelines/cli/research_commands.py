"""The commands that show and study indices, and their options."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.options import AsJson, Ticker, home_of

commands = typer.Typer()
definitions = typer.Typer(help="List, show, start and check index definitions.", no_args_is_help=True)
commands.add_typer(definitions, name="definitions")


@commands.command()
def report(
    context: typer.Context,
    tickers: Annotated[list[str], typer.Argument(metavar="TICKER...", help="Several give a comparison.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: TICKER.html, or comparison.html.")] = None,
) -> None:
    """Write a factsheet, as one HTML file that opens offline."""
    from pipelines.cli.report import report_command

    report_command(home_of(context), tickers, out)


@commands.command()
def sweep(
    context: typer.Context,
    ticker: Ticker,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=VALUES", help="As a,b,c or as first:last:step. Repeat it for a grid.")
    ],
    to: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: as far as the inputs reach.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an HTML page with charts.")] = None,
    as_json: AsJson = False,
) -> None:
    """Back-test a definition over a grid of keys. Nothing is stored or published."""
    from pipelines.cli.sweep import sweep_command

    raise typer.Exit(sweep_command(home_of(context), ticker, vary, to, out, as_json=as_json))


@definitions.command("list")
def list_definitions(context: typer.Context) -> None:
    """List the shipped definitions and this home's."""
    from pipelines.cli.definitions import list_command

    raise typer.Exit(list_command(home_of(context)))


@definitions.command()
def show(context: typer.Context, ticker: Ticker, as_json: AsJson = False) -> None:
    """Print a definition with every inherited and default key."""
    from pipelines.cli.definitions import show_command

    show_command(home_of(context), ticker, as_json=as_json)


@definitions.command()
def new(
    context: typer.Context,
    ticker: Annotated[str, typer.Argument(metavar="TICKER", help="The new index's.")],
    like: Annotated[str, typer.Option(metavar="TICKER", help="The index to start from.")],
    base_date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: that index's.")] = None,
) -> None:
    """Write a definition file to edit, with every key that it can change."""
    from pipelines.cli.definitions import new_command

    new_command(home_of(context), ticker, like, base_date)


@definitions.command()
def check(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="[FILE...]", help="Default: the home's.")] = None,
) -> None:
    """Check definition files. Exits 2 if one is wrong."""
    from pipelines.cli.definitions import check_command

    raise typer.Exit(check_command(home_of(context), files or []))


@definitions.command()
def schema() -> None:
    """Print the JSON Schema of definition files, for editors."""
    from methodologies.catalog.json_schema import json_schema
    from pipelines.cli.output import say_json

    say_json(json_schema())
