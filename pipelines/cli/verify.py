"""`rollbook verify`."""

from collections.abc import Sequence

from methodologies.errors import UsageError, parsed, suggestion
from methodologies.formatting import counted
from pipelines.audit.verification import verify
from pipelines.cli.arguments import moment
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, warn
from pipelines.home.folder import Home
from warehouse.ledger.sequence import END_OF_TIME


def verify_command(home: Home, tickers: Sequence[str], as_of: str | None) -> int:
    at, published = END_OF_TIME if as_of is None else parsed("--as-of", as_of, moment), home.published_tickers()
    for ticker in tickers:
        if ticker.upper() not in published:
            raise UsageError(f"{ticker} has published nothing.{f' {suggestion(ticker, published)}' * bool(published)}")
    say_if_simulated(home)
    if not published:
        say("Nothing has been published, so there is nothing to verify.")

    code = 0
    for ticker in dict.fromkeys(map(str.upper, tickers or published)):
        with progress_bar(f"Recalculating {ticker}"):
            verdict = verify(home, ticker, at)
        if verdict is None:
            say(f"{ticker}: had published nothing by then.")
            continue
        for note in verdict.notes:
            warn(f"{ticker}: {note}")
        for fault in verdict.faults:
            complain(f"{ticker}: NOT CONFIRMED: {fault}")
            code = 1
        if not verdict.faults:
            earlier = f", and {counted(verdict.superseded, 'publication')} since restated" * bool(verdict.superseded)
            say(f"{ticker}: confirmed {counted(verdict.levels, 'level')} to the last bit{earlier}.")
    return code
