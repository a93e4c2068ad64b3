"""`rollbook ui`."""

from pipelines.cli.output import say, say_if_simulated, warn
from pipelines.cli.team import checked_broker
from pipelines.home.folder import Home
from pipelines.home.settings import DEFAULT_DEMO_HOME, shown
from pipelines.orchestration.runtime.server import LOOPBACK, check_port, serve
from warehouse.ledger.inventory import newest_load


def ui_command(home: Home, port: int) -> None:
    check_port(port)
    if home.team:
        checked_broker(home)
    say_if_simulated(home)
    for error in home.catalog().broken.values():
        warn(f"A definition is wrong, and its index is left out: {error}")
    with home.warehouse.reading() as connection:
        is_empty = not newest_load(connection)
    if is_empty:
        warn(f"This home has no data yet. After `rollbook demo`, try `rollbook --home {DEFAULT_DEMO_HOME} ui`.")
    say(f"Starting Dagster on {shown(home.path)}. In a few seconds, open http://{LOOPBACK}:{port}/asset-groups")
    say("Press Ctrl-C to stop.")
    serve(home, port)
