"""The rulebook's "Option Selection"."""

from collections.abc import Iterator

from methodologies.calendars import BusinessDay
from methodologies.families.nasdaq.rules import NasdaqRules
from methodologies.formatting import plain
from methodologies.inputs import CallSearch, MissingInput, quotes_feed
from methodologies.marks import DayMarks
from methodologies.options import Contract


def call_searches(rules: NasdaqRules, day: BusinessDay, marks: DayMarks) -> Iterator[CallSearch]:
    """Search on every day: which days are roll dates depends on the call held."""
    if previous_close := marks.find(rules.underlying, "close", day.previous):
        yield CallSearch(rules.option_root, (day.previous, day.date), day.following, previous_close.value)


def select_call(root: str, day: BusinessDay, previous_close: float, marks: DayMarks) -> Contract:
    feed, target = quotes_feed(root), plain(previous_close)
    for on in (day.previous, day.date):
        if not marks.has_calls(root, on):
            raise MissingInput(
                f"no quotes of {root} calls on {on}, so none struck at or above {target} can be chosen", feed, on
            )

    # The coverage ratio needs the new call's bid on t-1, so a call first listed on t cannot be chosen.
    listed = marks.listed_calls(root, day.previous) & marks.listed_calls(root, day.date)
    both_days = f"listed on both {day.previous} and {day.date}"
    remedy = f"Load the whole {root} chain for both days with `rollbook load FILE` and run again."

    # Expiration Selection
    expiry = min((call.expiry for call in listed if call.expiry >= day.following), default=None)
    if expiry is None:
        raise MissingInput(f"no {root} call {both_days} expires after {day.date}", feed, day.date, remedy)

    # Strike Price Selection
    strikes = [call.strike for call in listed if call.expiry == expiry]
    strike = min((strike for strike in strikes if strike >= previous_close), default=None)
    if strike is None:
        raise MissingInput(
            f"no {root} {expiry} call {both_days} has a strike at or above {target}; "
            f"the highest is {plain(max(strikes))}",
            feed,
            day.date,
            remedy,
        )
    return Contract(root, expiry, strike)
