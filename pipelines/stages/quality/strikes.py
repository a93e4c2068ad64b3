"""Whether a chain lists the strikes and the expiry that a roll looks for."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from methodologies.calculation import checks
from methodologies.calculation.inputs import Stop
from methodologies.calculation.marks import by_day
from methodologies.calculation.requests import CallSearch
from methodologies.calendars.expiries import is_expiry
from methodologies.options.strikes import nearest_expiry
from pipelines.stages.quality.evidence import Evidence, Subject
from warehouse.quality.chains import listed_expiries
from warehouse.tables.model import Row

_WEEKS = 3
_GAPS_BESIDE = 3


class Search(NamedTuple):
    day: date
    asked: CallSearch
    expiry: date
    # The strikes next to the target, in that expiry.
    strikes: list[float]


def searches(evidence: Evidence) -> Iterator[Search]:
    """Those that found a call."""
    index, marks = evidence.index, by_day(evidence.marks)
    for day in evidence.days:
        view = index.definition.view(day.date, marks[day.date])
        for asked in index.searches(day, view):
            try:
                calls = nearest_expiry(asked, view)
            except Stop:
                continue
            if calls and asked.target:
                yield Search(day.date, asked, calls[0].expiry, [call.strike for call in calls])


def check_listings(
    evidence: Evidence, sought: Sequence[Search], shapes: Mapping[tuple[str, date, str, date], Row]
) -> None:
    open_ended = [each for each in sought if each.expiry > each.asked.earliest_expiry]
    days = [on for each in open_ended for on in each.asked.listed_on] or [evidence.days[0].date]
    roots = {each.asked.root for each in open_ended}
    expiries = listed_expiries(evidence.reader, roots, min(days) - timedelta(weeks=_WEEKS + 1), max(days))
    for search in sought:
        for on in search.asked.listed_on:
            shape = shapes.get((search.asked.root, search.expiry, "C", on), {})
            source = shape.get("load_id"), shape.get("line")
            subject = Subject("listings", search.asked.root, on, *source, search.expiry, None, "C")
            _check_strikes(evidence, search, subject, shape)
            _check_expiry(evidence, search, subject, expiries)


def _check_strikes(evidence: Evidence, search: Search, subject: Subject, shape: Row) -> None:
    target, calls = search.asked.target, f"{subject.symbol} {search.expiry} calls of {subject.date}"
    nearest = min(search.strikes, key=lambda strike: abs(strike - target))
    readers = [(search.day, subject.date)]
    if abs(nearest / target - 1) > evidence.limit(checks.NO_STRIKE_NEAR, subject.symbol):
        text = f"the rules aim for a strike of {target:.8g}, and the nearest of the {calls} is {nearest:.8g}"
        evidence.report(checks.NO_STRIKE_NEAR, subject, abs(nearest / target - 1), text, readers)
        return
    strikes = shape.get("strikes") or []
    position = bisect_left(strikes, target)
    if target in strikes or len(strikes) <= _GAPS_BESIDE:
        return
    below = strikes[position - 1] if position else None
    above = (
        strikes[position]
        if position < len(strikes)
        else min((each for each in search.strikes if each > target), default=None)
    )
    beside = (strikes[max(0, position - _GAPS_BESIDE - 1) : position], strikes[position : position + _GAPS_BESIDE + 1])
    usual = max(high - low for side in beside for low, high in pairwise(side))
    if below and above:
        text = f"the {calls} have no strike between {below:.8g} and {above:.8g}, where the rules aim for {target:.8g}"
        has_lost = any(below < each < above for each in shape["old_strikes"] or ())
        times = (above - below) / usual
    else:
        text = f"the strikes of the {calls} end at {below or above:.8g}, and the rules aim for {target:.8g}"
        has_lost, times = abs((below or above or target) - target) > usual, 0.0
    limit = evidence.limit(checks.MISSING_STRIKES, subject.symbol)
    if above and times > limit and above / target - 1 > evidence.limit(checks.NO_STRIKE_NEAR, subject.symbol):
        evidence.report(checks.NO_STRIKE_NEAR, subject, above / target - 1, text, readers)
    else:
        evidence.report(checks.MISSING_STRIKES, subject, max(times, (limit + 1) * has_lost), text, readers)


def _check_expiry(
    evidence: Evidence, search: Search, subject: Subject, expiries: Mapping[tuple[str, date], set[date]]
) -> None:
    calendar, root, on = evidence.index.calendar, subject.symbol, subject.date

    def was_listed(expiry: date) -> bool:
        return expiry in expiries.get((root, min(calendar.before(expiry), on)), ())

    for skipped in calendar.between(search.asked.earliest_expiry, search.expiry - timedelta(days=1)):
        if (root, on) not in expiries or skipped in expiries[root, on]:
            continue
        # A monthly expiry often has a root of its own, and a holiday moves an expiry.
        weeks = [skipped - timedelta(weeks=count) for count in range(1, _WEEKS + 1)]
        weeks = [each for each in weeks if calendar.is_business_day(each) and not _is_monthly(evidence, each)]
        is_usual = len(weeks) > 1 and all(map(was_listed, weeks)) and not _is_monthly(evidence, skipped)
        if is_usual or skipped in expiries.get((root, calendar.before(on)), ()):
            text = f"the {root} chain of {on} lacks the expiry {skipped}, so the rules take {search.expiry}"
            evidence.report(checks.MISSING_EXPIRY, subject, 1, text, [(search.day, on)])
            return


def _is_monthly(evidence: Evidence, day: date) -> bool:
    return any(is_expiry(each, "monthly") for each in evidence.index.calendar.days(day, day))
