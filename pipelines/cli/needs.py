"""`rollbook needs`."""

from dataclasses import asdict
from typing import Any

from methodologies.formatting import counted
from pipelines.cli.output import complain, progress_bar, say, say_if_simulated, say_json, say_table, warn
from pipelines.home.folder import Home
from pipelines.home.index import Index, in_order
from pipelines.operations.needs import Need, last_day_checked, needs
from pipelines.stages.outcome import dry_run
from warehouse.ledger.inventory import Span

_GAPS_SHOWN = 3
_WHEN = {"corporate_actions": "each ex-date", "option_ticks": "where the rules read ticks"}


def needs_command(home: Home, ticker: str, *, as_json: bool) -> int:
    index = Index.named(home, ticker)
    with progress_bar("Comparing the rules with what is loaded"):
        found, outcome = [(each, needs(each)) for each in in_order([index])], dry_run(index)
    if as_json:
        stop = outcome.stopped and {"date": outcome.stopped.day, "message": outcome.stopped.explanation}
        inputs = [{"ticker": each.ticker, **_as_data(need)} for each, own in found for need in own]
        say_json({"ticker": index.ticker, "inputs": inputs, "reaches": outcome.last_level, "stop": stop})
        return int(stop is not None)

    say_if_simulated(home)
    for each, own in found:
        say(f"{each.ticker}, from {each.rules.base_date}, checked up to {last_day_checked(each)}", "bold")
        if each.upstream:
            say(f"  Built on {', '.join(each.upstream)}.")
        if own:
            say_table(["Input", "Table", "Needed from", "Loaded", "Days without a row"], map(_row, own), indent="  ")
        say()
    for need in (need for _, own in found for need in own if need.table == "corporate_actions" and not need.loaded):
        warn(f"No corporate actions of {need.symbol} are loaded, so a run takes it to have no dividends or splits.")
    if any(need.gaps and need.loaded for _, own in found for need in own):
        say("The gaps include days that the rules may turn out not to read, such as those without a roll.")
    if outcome.stopped:
        complain(f"A run would stop on {outcome.stopped.day}: {outcome.stopped.explanation}")
        return 1
    say(f"A run would reach {outcome.last_level}.")
    return 0


def _as_data(need: Need) -> dict[str, Any]:
    return asdict(need) | {
        "loaded": need.loaded and need.loaded._asdict(),
        "gaps": [gap._asdict() for gap in need.gaps],
    }


def _row(need: Need) -> list[str]:
    fields = f" ({', '.join(need.fields)})" * (need.fields not in ([], ["close"]))
    needed = str(need.first_needed or (_WHEN.get(need.table, "optional") if need.is_optional else "any rows"))
    gaps = ", ".join(map(_span, need.gaps[:_GAPS_SHOWN])) + ", ..." * (len(need.gaps) > _GAPS_SHOWN)
    carried = "; short gaps are carried" * (need.may_be_carried and need.loaded is not None)
    missing = f"{counted(need.missing_days, 'day')}: {gaps}{carried}" if need.gaps else "-"
    return [need.symbol + fields, need.table, needed, _span(need.loaded) if need.loaded else "nothing", missing]


def _span(span: Span) -> str:
    return str(span.first) if span.first == span.last else f"{span.first} to {span.last}"
