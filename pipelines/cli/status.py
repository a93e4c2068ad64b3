"""`rollbook status`."""

from dataclasses import asdict

from pipelines.cli.output import complain, progress_bar, say_if_simulated, say_json, say_table
from pipelines.home.folder import Home
from pipelines.ingest.inbox import refused_files
from pipelines.operations.alerts import notify
from pipelines.operations.status import statuses


def status_command(home: Home, *, as_json: bool, to_webhook: bool) -> int:
    with progress_bar("Checking each index against its inputs"):
        found, refused = statuses(home), refused_files(home)
    needs_attention = bool(refused) or any(each.needs_attention for each in found)
    if as_json:
        say_json(
            {
                "needs_attention": needs_attention,
                "simulated": home.is_simulated(),
                "indices": [asdict(each) | {"needs_attention": each.needs_attention} for each in found],
                "refused_files": [{"file": file, "reason": reason} for file, reason in refused.items()],
            }
        )
    else:
        say_if_simulated(home)
        say_table(
            ["Index", "Last published", "Level", "State", "Next"],
            [
                [
                    each.ticker,
                    str(each.last_published or "-"),
                    each.level or "-",
                    each.state,
                    each.message.replace("\n", " "),
                ]
                for each in found
            ],
        )
        for file, reason in refused.items():
            complain(f"{file} was refused, and is listed here until you move or delete it: {reason}")
    if to_webhook:
        notify(home, found, refused)
    return 2 if any(each.state == "wrong definition" for each in found) else int(needs_attention)
