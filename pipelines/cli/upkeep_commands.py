"""The commands that check, query and keep a home, and their options."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.options import AsJson, AsOf, DateOrder, DecimalMark, Direct, LayoutName, Ticker, home_of
from pipelines.home.settings import home_path

commands = typer.Typer()


@commands.command()
def inbox(context: typer.Context, direct: Direct = False) -> None:
    """Load the inbox and run the indices reached, once.

    While `rollbook ui` runs, its sensor does this by itself.
    """
    from pipelines.cli.inbox import inbox_command

    raise typer.Exit(inbox_command(home_of(context), direct=direct))


@commands.command()
def verify(
    context: typer.Context,
    tickers: Annotated[
        list[str] | None, typer.Argument(metavar="[TICKER...]", help="Default: every index that has published.")
    ] = None,
    as_of: AsOf = None,
) -> None:
    """Recalculate every published level from the stored inputs and definitions."""
    from pipelines.cli.verify import verify_command

    raise typer.Exit(verify_command(home_of(context), tickers or [], as_of))


@commands.command()
def reconcile(
    context: typer.Context,
    ticker: Ticker,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Official levels, as any series file. It is not stored.")
    ],
    symbol: Annotated[str | None, typer.Option(metavar="TEXT", help="For a file with several series.")] = None,
    tolerance: Annotated[float, typer.Option(metavar="BP", help="For a day's return, in basis points.")] = 1.0,
    layout: LayoutName = None,
    date_order: DateOrder = None,
    decimal: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Compare daily returns with official levels. Exits 1 beyond the tolerance."""
    from pipelines.cli.reconcile import reconcile_command

    typed = {"symbol": symbol, "layout": layout, "date_order": date_order, "decimal": decimal}
    raise typer.Exit(reconcile_command(home_of(context), ticker, file, typed, tolerance, as_json=as_json))


@commands.command()
def sql(context: typer.Context, query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")]) -> None:
    """Run a read-only query on a fresh snapshot, and print CSV."""
    from pipelines.cli.copies import sql_command

    sql_command(home_of(context), query)


@commands.command()
def snapshot(context: typer.Context) -> None:
    """Renew the copy of the warehouse that notebooks open, and print its path."""
    from pipelines.home.snapshots import fresh_snapshot

    print(fresh_snapshot(home_of(context)))


@commands.command()
def backup(
    context: typer.Context, file: Annotated[Path, typer.Argument(metavar="FILE", help="A new zip file.")]
) -> None:
    """Save the warehouse and the definitions. Safe while other commands run."""
    from pipelines.cli.copies import backup_command

    backup_command(home_of(context), file)


@commands.command()
def restore(context: typer.Context, file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup.")]) -> None:
    """Fill a new home from a backup."""
    from pipelines.cli.copies import restore_command

    restore_command(home_of(context), file)


@commands.command()
def move_to_team(context: typer.Context) -> None:
    """Move the warehouse to the Postgres database in the home's team.yaml, and verify it."""
    from pipelines.cli.output import show_log
    from pipelines.cli.team import move_command

    show_log()
    raise typer.Exit(move_command(home_path(context.obj)))


@commands.command()
def worker(
    context: typer.Context,
    runs: Annotated[int, typer.Option(metavar="NUMBER", min=1, help="How many runs it takes at once.")] = 1,
) -> None:
    """Take a team's runs from its queue, until stopped."""
    from pipelines.cli.team import worker_command

    worker_command(home_of(context), runs)
