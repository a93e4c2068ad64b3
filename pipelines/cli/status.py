"""`rollbook status`."""

from pipelines.cli.output import progress_bar, say_if_simulated, say_table
from pipelines.home import Home
from pipelines.status import statuses


def status_command(home: Home) -> None:
    with progress_bar("Checking each index against its inputs"):
        found = statuses(home)
    say_if_simulated(home)
    say_table(
        ["Index", "Last published", "Level", "State", "Next"],
        [
            [
                each.ticker,
                str(each.last_published or "-"),
                each.level or "-",
                each.state,
                each.waits_for.replace("\n", " "),
            ]
            for each in found
        ],
    )
