"""`rollbook backup`, `restore`, `move-to-team` and `worker`."""

from pathlib import Path
from typing import Annotated

import typer

from methodologies.errors import UsageError
from pipelines.cli.audit import say_verdicts
from pipelines.cli.help import Commands
from pipelines.cli.options import home_of
from pipelines.cli.output import progress_bar, say, show_log
from pipelines.home.settings import home_path, shown

commands = Commands("Home and team")


@commands.command(example="rollbook backup friday.zip")
def backup(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The zip file to write. It must not exist yet.")],
) -> None:
    """Save the warehouse and the definitions in one zip file.

    This is safe while other commands run.
    """
    from pipelines.home.backups import back_up

    home = home_of(context)
    with progress_bar("Backing up"):
        back_up(home, file)
    say(f"Backed up {shown(home.path)} to {file} ({file.stat().st_size / 1e6:,.1f} MB).")


@commands.command(example="rollbook --home restored restore friday.zip")
def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `rollbook backup` wrote.")],
) -> None:
    """Fill a new home from a backup."""
    from pipelines.operations.recovery import restore_and_publish

    home = home_of(context)
    if not file.is_file():
        raise UsageError(f"{file} {'is not a regular file' if file.exists() else 'does not exist'}.")
    with progress_bar("Restoring"):
        tickers = restore_and_publish(file, home)
    say(f"Restored {shown(home.path)}, with the published files of: {', '.join(tickers) or 'no index'}.")


@commands.command(example="rollbook --home /srv/rollbook move-to-team")
def move_to_team(context: typer.Context) -> None:
    """Move the warehouse to a team's Postgres, and verify it.

    The home's team.yaml names the database.
    """
    from pipelines.home.move_to_team import KEPT_AS, move_to_team
    from warehouse.ledger.sequence import END_OF_TIME

    show_log()
    path = home_path(context.obj)
    with progress_bar("Moving the warehouse"):
        has_moved = move_to_team(path)
    home = home_of(context)  # it cannot be opened before the move
    if not has_moved:
        say(f"{shown(path)} is on its team's warehouse already.")
        return
    say(f"Moved {shown(path)} to its team's warehouse. The old one is kept as {KEPT_AS}, and no longer read.")
    raise typer.Exit(say_verdicts(home, (), END_OF_TIME))


@commands.command(example="rollbook --home /srv/rollbook worker --runs 2")
def worker(
    context: typer.Context,
    runs: Annotated[int, typer.Option(metavar="NUMBER", min=1, help="How many runs it takes at once.")] = 1,
) -> None:
    """Take a team's runs from its queue, until stopped."""
    from pipelines.home.team import TEAM_FILE
    from pipelines.orchestration.runtime.server import checked_broker, work

    home = home_of(context)
    if not home.team:
        raise UsageError(f"{shown(home.path)} has no {TEAM_FILE}, so its runs need no worker.")
    broker = checked_broker(home)
    say(f"Taking runs of {shown(home.path)} from {broker.address}, {runs} at a time. Ctrl-C stops after those in hand.")
    work(home, broker, runs)
