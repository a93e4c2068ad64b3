"""`rollbook intraday`."""

from methodologies.calendars.business_days import iso_date
from methodologies.calendars.windows import instant
from methodologies.errors import parsed
from methodologies.formatting import rounded
from pipelines.audit.intraday import intraday_levels
from pipelines.cli.output import SIMULATED, warn
from pipelines.home.folder import Home
from pipelines.home.index import Index


def intraday_command(home: Home, ticker: str, day: str) -> None:
    index, on = Index.named(home, ticker), parsed("DATE", day, iso_date)
    levels, simulated = intraday_levels(index, on), home.is_simulated()
    if simulated:
        warn(SIMULATED)
    print("time,level,leg,flags")
    for each in levels:
        level = "" if each.level is None else rounded(each.level, index.rules.decimals)
        flags = ";".join(filter(None, [each.flag, "simulated" if simulated else None]))
        print(f"{instant(on, each.time).isoformat()},{level},{each.leg},{flags}")
