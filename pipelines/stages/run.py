"""The stages in order. Dagster's assets and `run --direct` both come through here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from methodologies.inputs import MissingInput, levels_feed, series_feed
from pipelines.bulk import without_collection
from pipelines.failures import noting_failure
from pipelines.index import Index, in_order, reach
from pipelines.stages.holds import Hold, go_on, hold_for
from pipelines.stages.levels import Stopped, plan_levels
from pipelines.stages.marks import plan_marks
from pipelines.stages.published import plan_publication, publish
from pipelines.stages.updates import Update, commit
from warehouse import results

Stage = Literal["marks", "levels", "published"]


@dataclass(frozen=True)
class Outcome:
    updates: Mapping[Stage, Update]
    stopped: Stopped | None = None
    hold: Hold | None = None
    # Of all the indices that it is built on, directly or not.
    upstream: Mapping[str, "Outcome"] = field(default_factory=dict)


class _RulesChanged(Exception):
    """Since the caller read them. Another run may have published a newer judgement, which this one would undo."""


def advance(index: Index, stage: Stage, through: date) -> Outcome:
    """Bring `stage`, those before it and the indices that it reads up to date, from their base dates to `through`.

    Dagster starts ranges in any order and does not check what came before, so no caller names a start.
    If the index stops, the days before the stop are published whatever `stage` is.
    """
    while True:
        try:
            return _with_upstream(index, stage, through, _advance)
        except _RulesChanged:
            index = Index.named(index.home, index.ticker)


def preview(index: Index, through: date) -> Outcome:
    """What `advance` would do, with nothing written."""
    return _with_upstream(index, "published", through, _preview)


@without_collection()
def _with_upstream(
    index: Index, stage: Stage, through: date, run: Callable[[Index, Stage, date, Mapping[str, Outcome]], Outcome]
) -> Outcome:
    """One index is locked at a time, so runs cannot wait for each other in a circle."""
    outcomes: dict[str, Outcome] = {}
    if index.upstream:
        with index.home.warehouse.reading() as connection:
            stored = results.newest_version(connection, index.ticker, "levels")
        needed = max(through, (stored and stored.last_date) or date.min)
        for source in in_order(index.upstream.values()):
            # Left to itself, such an index would carry its quotes over a file that is merely late.
            last = min(needed, reach(source.loaded_spans())) if source.carries_quotes else needed
            outcomes[source.ticker] = run(source, "published", last, outcomes)
    return replace(run(index, stage, through, outcomes), upstream=outcomes)


def _advance(index: Index, stage: Stage, through: date, upstream: Mapping[str, Outcome]) -> Outcome:
    with index.exclusively():
        if Index.named(index.home, index.ticker).fingerprint != index.fingerprint:
            raise _RulesChanged
        with noting_failure(index):
            return _write(index, stage, through, upstream)


def _write(index: Index, stage: Stage, through: date, upstream: Mapping[str, Outcome]) -> Outcome:
    if stage == "marks":
        commit(index, marks := _plan_marks(index, through, upstream))
        return Outcome({"marks": marks})

    outcome = _plan(index, through, upstream)
    commit(index, *outcome.updates.values())
    if stage == "levels" and not outcome.stopped:
        return outcome

    outcome = _with_publication(index, outcome)
    publish(index, outcome.updates["published"])
    return outcome


def _preview(index: Index, _: Stage, through: date, upstream: Mapping[str, Outcome]) -> Outcome:
    with index.exclusively():
        return _with_publication(index, _plan(index, through, upstream))


def _plan(index: Index, through: date, upstream: Mapping[str, Outcome]) -> Outcome:
    marks = _plan_marks(index, through, upstream)
    levels, stopped = plan_levels(index, marks, through)
    if hold := hold_for(index, marks, levels):
        levels, stopped = go_on(index, marks, levels, through)
    marks = marks.until(levels.last_date)
    if levels.new:
        levels = replace(levels, new=replace(levels.new, source=marks.version))
    return Outcome({"marks": marks, "levels": levels}, _traced(index, stopped, upstream), hold)


def _with_publication(index: Index, outcome: Outcome) -> Outcome:
    publication = plan_publication(index, outcome.updates["marks"], outcome.updates["levels"])
    return replace(outcome, updates={**outcome.updates, "published": publication})


def _plan_marks(index: Index, through: date, upstream: Mapping[str, Outcome]) -> Update:
    return plan_marks(index, through, {ticker: upstream[ticker].updates["levels"] for ticker in index.upstream})


def _traced(index: Index, stopped: Stopped | None, upstream: Mapping[str, Outcome]) -> Stopped | None:
    """A step takes another index for a series, and would advise loading it."""
    if not (stopped and isinstance(cause := stopped.cause, MissingInput)):
        return stopped
    ticker, because = cause.feed.symbol, None
    if ticker not in index.upstream or cause.feed != series_feed(ticker):
        return stopped
    start, outcome = index.upstream[ticker].rules.base_date, upstream[ticker]
    if cause.on < start:
        remedy = f"{ticker} is an index that starts on {start}. Choose a later base_date."
    elif index.upstream[ticker].definition.judgements.is_suspended(cause.on):
        remedy = f"{ticker} is suspended on that day. Suspend this index too, with `rollbook disrupt --suspend`."
    elif cause.on <= (outcome.updates["levels"].last_date or date.min):
        remedy = f"{ticker} is an index, which has closes only. Give it `synthetic` highs and lows."
    elif outcome.stopped and outcome.stopped.day <= cause.on:
        because = outcome.stopped
        remedy = str(because)
    else:
        remedy = f"{ticker} is an index. `rollbook status` says what it waits for."
    return replace(stopped, cause=MissingInput(cause.what, levels_feed(ticker), cause.on, remedy), because=because)
