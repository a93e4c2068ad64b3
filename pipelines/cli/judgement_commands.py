"""The commands that put a judgement on the record, and their options."""

from typing import Annotated

import typer

from pipelines.cli.options import Day, Preview, Ticker, home_of

commands = typer.Typer()
override = typer.Typer(
    help="Set a price, a quote, a settlement value or a strike, on the record.", no_args_is_help=True
)
commands.add_typer(override, name="override")

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept with the judgement.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who decided. Default: your login name.")]
At = Annotated[str | None, typer.Option(metavar="HH:MM[:SS]", help="Set a tick at this New York time, not the close.")]
Number = Annotated[float | None, typer.Option(metavar="NUMBER")]


# A negative rate would otherwise be taken for an option.
@override.command(context_settings={"ignore_unknown_options": True})
def price(
    context: typer.Context,
    symbol: Annotated[str, typer.Argument(metavar="SYMBOL", help="A daily series: a price, a rate or any other.")],
    date: Day,
    value: Annotated[float, typer.Argument(metavar="VALUE")],
    reason: Reason,
    high: Number = None,
    low: Number = None,
    at: At = None,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Set a series' close, for every index."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).price(symbol, date, at, {"close": value, "high": high, "low": low})


@override.command()
def quote(
    context: typer.Context,
    root: Annotated[str, typer.Argument(metavar="ROOT")],
    expiry: Annotated[str, typer.Argument(metavar="EXPIRY", help="As YYYY-MM-DD.")],
    strike: Annotated[float, typer.Argument(metavar="STRIKE")],
    date: Day,
    reason: Reason,
    bid: Number = None,
    ask: Number = None,
    settle: Number = None,
    vwap: Number = None,
    at: At = None,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Set a call's closing quote, for every index. The call then counts as listed."""
    from pipelines.cli.judge import Judge

    values = {"bid": bid, "ask": ask, "settle": settle, "vwap": vwap}
    Judge(home_of(context), by, reason, preview).quote(root, expiry, strike, date, at, values)


@override.command()
def settlement(
    context: typer.Context,
    ticker: Ticker,
    date: Day,
    value: Annotated[float, typer.Argument(metavar="VALUE", help="The underlying's value, not the call's.")],
    reason: Reason,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Set the value that one index's expiring call settles against."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).index_day("settlement", ticker, date, value)


@override.command()
def strike(
    context: typer.Context,
    ticker: Ticker,
    date: Annotated[str, typer.Argument(metavar="DATE", help="The roll date, as YYYY-MM-DD.")],
    value: Annotated[float, typer.Argument(metavar="STRIKE", help="One that is listed in the due expiry.")],
    reason: Reason,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Set the strike of the call that one index sells."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).index_day("strike", ticker, date, value)


@commands.command()
def disrupt(
    context: typer.Context,
    ticker: Ticker,
    date: Day,
    reason: Reason,
    suspend: Annotated[bool, typer.Option("--suspend", help="Also publish no level for the day.")] = False,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Declare a day of one index disrupted, with its rulebook's consequence."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).index_day("suspension" if suspend else "disruption", ticker, date)


@commands.command()
def closure(
    context: typer.Context,
    calendar: Annotated[str, typer.Argument(metavar="CALENDAR", help="Such as XNYS.")],
    date: Day,
    reason: Reason,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Declare an exchange closed on a day that its calendar has as open."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).closure(calendar, date)


@commands.command()
def withdraw(
    context: typer.Context,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="As `export loads` lists it.")],
    reason: Reason,
    by: By = None,
    preview: Preview = False,
) -> None:
    """Take back a load or a judgement, without erasing it."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview).withdrawal(number)


@commands.command()
def approve(context: typer.Context, ticker: Ticker, reason: Reason, by: By = None) -> None:
    """Release a change that an index's correction window holds."""
    from pipelines.cli.judge import Judge

    Judge(home_of(context), by, reason, preview=False).approval(ticker)
