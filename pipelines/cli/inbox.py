"""`rollbook inbox`."""

from pipelines.cli.output import complain, say, shown
from pipelines.cli.run import run_each
from pipelines.home import Home
from pipelines.inbox import inbox_pass
from pipelines.loading import described
from warehouse.readers.files import Refusal


def inbox_command(home: Home, *, direct: bool) -> int:
    with inbox_pass(home) as (receipts, indices):
        for name, path, result in receipts:
            if isinstance(result, Refusal):
                complain(f"{name}: refused, and set aside as {shown(path)}: {result}")
            else:
                say(f"{name}: {described(result)}")
        if not (receipts or indices):
            say(f"No file in {shown(home.inbox)} is fully written.")
        code = run_each(indices, None, direct=direct)
    return max(code, int(any(isinstance(each.result, Refusal) for each in receipts)))
