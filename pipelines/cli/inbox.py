"""`rollbook inbox`."""

from pipelines.cli.output import complain, say
from pipelines.cli.run import run_all, say_lines
from pipelines.home.folder import Home
from pipelines.home.settings import shown
from pipelines.ingest.inbox import inbox_pass


def inbox_command(home: Home, *, direct: bool) -> int:
    with inbox_pass(home) as (deliveries, indices):
        lines = [line for delivery in deliveries for line in delivery.lines()]
        for is_refused, text in lines:
            (complain if is_refused else say)(text)
        if not (deliveries or indices):
            say(f"No file in {shown(home.inbox)} is fully written.")
        code = say_lines(run_all(indices, None, direct=direct))
    return max(code, int(any(is_refused for is_refused, _ in lines)))
