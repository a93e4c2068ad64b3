"""`rollbook move-to-team` and `rollbook worker`."""

from pathlib import Path
from typing import TYPE_CHECKING

from methodologies.errors import UsageError
from pipelines.cli.output import progress_bar, say
from pipelines.cli.verify import verify_command
from pipelines.home.folder import Home
from pipelines.home.move_to_team import KEPT_AS, move_to_team
from pipelines.home.settings import shown
from pipelines.home.team import TEAM_FILE
from pipelines.orchestration.runtime.server import become

if TYPE_CHECKING:
    from pipelines.orchestration.runtime.team.broker import Broker


def move_command(path: Path) -> int:
    with progress_bar("Moving the warehouse"):
        has_moved = move_to_team(path)
    home = Home(path)
    if not has_moved:
        say(f"{shown(path)} is on its team's warehouse already.")
        return 0
    say(f"Moved {shown(path)} to its team's warehouse. The old one is kept as {KEPT_AS}, and no longer read.")
    return verify_command(home, (), None)


def worker_command(home: Home, runs: int) -> None:
    if not home.team:
        raise UsageError(f"{shown(home.path)} has no {TEAM_FILE}, so its runs need no worker.")
    broker = checked_broker(home)
    say(f"Taking runs of {shown(home.path)} from {broker.address}, {runs} at a time. Ctrl-C stops after those in hand.")
    become(home, "-m", "pipelines.orchestration.team.worker", broker.address, broker.queue, str(runs))


def checked_broker(home: Home) -> "Broker":
    from pipelines.orchestration.runtime.instance import open_instance
    from pipelines.orchestration.runtime.team.private import broker_of

    with open_instance(home) as instance:
        broker = broker_of(instance)
    broker.check()
    return broker
