"""What the stamps of bars say: whether each is a day, which day that is, and which end of it they mark."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

from methodologies.calendars.business_days import NEW_YORK, NEW_YORK_CLOSE, calendar
from warehouse.readers.planning.chain_dates import OPEN
from warehouse.readers.planning.columns import Columns
from warehouse.readers.refusal import Refusal
from warehouse.readers.values import dates

# The day after an early close, or after the clocks change, is shorter than 24 hours.
_LEAST_DAY = timedelta(hours=20)
_SESSION = timedelta(hours=6, minutes=30)
_LONGEST_BAR = timedelta(minutes=30)
_MOST_DAYS, _FIRST_BARS = 40_000, 2_000
_FRIDAY, _SUNDAY = 4, 6
# In New York. A bar stamped before this is Europe's or the Middle East's own day, whichever days they trade.
_SMALL_HOURS = time(5)
# Currencies and futures begin their next day then, in New York or Chicago.
_EVENING_OPENS = (time(17), time(18))


class _Bar(NamedTuple):
    symbol: str
    text: str
    written: dates.Stamp
    # On the stated clock, or else New York's.
    moment: datetime


def are_days(columns: Columns, when: Sequence[int]) -> bool:
    """Whether no series has two bars in a day, and they keep to a time of day. Sets the plan's `evening_shift`."""
    symbol = columns.first("symbol")
    positions = [*when, *([] if symbol is None else [symbol])]
    first = list(dict.fromkeys(columns.cells.first_rows(positions, 200)))
    if not _are_spaced_by_days(_bars(columns, first, len(when))):
        return False
    bars = _bars(columns, columns.cells.distinct_rows(positions, _MOST_DAYS), len(when))
    clocks = Counter((each.symbol, each.moment.time()) for each in bars)
    if not _are_spaced_by_days(bars) or 2 * sum(count for count in clocks.values() if count > 1) <= len(bars):
        return False
    if timed := [each for each in bars if each.written.clock != time.min]:
        shift = _evening_shift(columns, timed)
        if not columns.layout.timezone and not columns.layout.evening_bars and all(map(_is_within_session, timed)):
            columns.plan.notes.append(
                "its one bar a day lies within New York's session, so it is a tick; "
                "if these are another market's daily bars, give its --timezone"
            )
            return False
        columns.plan.evening_shift = shift
        columns.plan.notes.append(
            "the bars are a day apart, so they are read as daily"
            + ", and one stamped in the evening as the next day's" * shift
        )
    return True


def stamped_at(columns: Columns, when: Sequence[int]) -> Literal["start", "end"]:
    """The start, which never looks ahead, unless the bars run from one length after the open to the very close."""
    if "bars_stamped_at" in columns.layout.model_fields_set:
        return columns.layout.bars_stamped_at
    bars = _bars(columns, columns.cells.first_rows(when, _FIRST_BARS), len(when))
    moments = sorted({each.moment.astimezone(NEW_YORK) for each in bars})
    length = min((later - earlier for earlier, later in pairwise(moments)), default=_SESSION)
    if length > _LONGEST_BAR:
        return "start"
    clocks = [_since_midnight(each.time()) for each in moments]
    late, span = min(clocks) - _since_midnight(OPEN), max(clocks) - min(clocks)
    is_a_session = _SESSION - length <= span <= _SESSION and late % timedelta(hours=1) in (timedelta(0), length)
    is_naive = not columns.layout.timezone and all(each.written.zone is None for each in bars)
    if is_a_session and is_naive and abs(late) > length:
        raise Refusal(
            f"its bars last as long as New York's session, but start at {min(each.time() for each in moments):%H:%M}. "
            "Give the zone of its times with --timezone, such as America/Chicago, or Europe/Warsaw for Stooq."
        )
    return "end" if late == length and max(clocks) == _since_midnight(NEW_YORK_CLOSE) else "start"


def _evening_shift(columns: Columns, bars: Sequence[_Bar]) -> int:
    """Sessions that begin the evening before have stamps on Sundays, and none on Fridays."""
    if stated := columns.layout.evening_bars:
        return int(stated == "next_day")
    evenings = [each for each in bars if each.moment.time() >= dates.EVENING]
    days = [each for each in bars if _SMALL_HOURS <= each.moment.time() < dates.EVENING]
    if days and not columns.layout.timezone and _shift_by_weekdays(days) == 1:
        raise Refusal(
            f"its daily bars, such as that of {days[0].text!r}, fall on Sundays and never on Fridays in New York. "
            "Give the zone of their exchange with --timezone."
        )
    if not evenings:
        return 0
    if (shift := _shift_by_weekdays(evenings)) is not None:
        return shift
    if all(each.written.zone and each.moment.astimezone(UTC).time() == time.min for each in evenings):
        return 1
    if not any(map(_may_open_a_session, evenings)):
        return 0
    raise Refusal(
        f"nothing in it tells whether the daily bar stamped {evenings[0].text!r} ends that day or starts the next. "
        "Give its exchange's --timezone, or say `evening_bars: same_day` or `next_day` in a mapping file."
    )


def _is_within_session(bar: _Bar) -> bool:
    """With an offset of its own, it may show another market's clock, on which 15:00 is a close."""
    zone, clock = bar.written.zone, bar.moment.time()
    offset = bar.moment.astimezone(zone).utcoffset() if zone else None
    if offset and (offset != bar.moment.utcoffset() or clock >= dates.EVENING):
        return False
    return OPEN < clock < calendar("XNYS").closing_time(bar.moment.date())


def _may_open_a_session(bar: _Bar) -> bool:
    clock = bar.moment.time()
    if bar.written.zone is None:
        return clock in _EVENING_OPENS
    return clock >= _EVENING_OPENS[0]


def _shift_by_weekdays(bars: Sequence[_Bar]) -> int | None:
    weekdays = Counter(each.moment.weekday() for each in bars)
    if weekdays[_SUNDAY] > 10 * weekdays[_FRIDAY]:
        return 1
    return 0 if weekdays[_FRIDAY] > 10 * weekdays[_SUNDAY] else None


def _are_spaced_by_days(bars: Sequence[_Bar]) -> bool:
    by_symbol = defaultdict(list)
    for each in bars:
        by_symbol[each.symbol].append(each.moment)
    gaps = [later - earlier for each in by_symbol.values() for earlier, later in pairwise(sorted(each))]
    # A download during the session may end in a second bar of that day, which is then refused as a conflict.
    return bool(bars) and sum(gap < _LEAST_DAY for gap in gaps) <= len(by_symbol) * (len(gaps) >= 3 * len(by_symbol))


def _bars(columns: Columns, rows: Sequence[Sequence[str]], width: int) -> list[_Bar]:
    """A row has a stamp, or a date and a time of day, and then perhaps a symbol."""
    zone, unit = columns.layout.timezone, columns.plan.epoch_unit
    texts = [" ".join([dates.from_epoch(row[0], unit), *map(_with_colons, row[1:width])]) for row in rows]
    stamps = list(map(dates.stamp, texts))
    try:
        days = dates.settled_days({each.day for each in stamps}, columns.layout.date_order)
    except Refusal:
        # Any order shows the spacing. If later rows do not settle it either, parsing refuses the file.
        days = dates.settled_days({each.day for each in stamps}, "mdy")
    return [
        _Bar("".join(row[width:]), text, each, dates.local_moment(days[each.day], each.clock, each.zone, zone))
        for row, text, each in zip(rows, texts, stamps, strict=True)
        if each.clock is not None and each.day in days
    ]


def _with_colons(clock: str) -> str:
    if not re.fullmatch(r"[0-9]{3,6}", clock):
        return clock
    return ":".join(re.findall("..", clock.zfill(4 if len(clock) <= 4 else 6)))


def _since_midnight(clock: time) -> timedelta:
    return timedelta(hours=clock.hour, minutes=clock.minute, seconds=clock.second)
