"""Series that a definition derives from loaded ones."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, Literal

from pydantic import Field

from methodologies.calculation.inputs import Feed, MissingInput, Stop, actions_feed, series_feed
from methodologies.calculation.judgements import Judgements
from methodologies.calculation.marks import DayMarks, Mark
from methodologies.calculation.names import Symbol
from methodologies.calculation.requests import (
    Actions,
    Close,
    DailyField,
    DividendPoints,
    Extreme,
    FromTicks,
    Request,
    Shares,
    Snap,
    Twap,
)
from methodologies.calendars.business_days import Calendar
from methodologies.formatting import plain
from methodologies.keys import Keys

_ACTIONS = ("dividend", "special_dividend", "split")
# An inverse is highest where its source is lowest.
_OPPOSITES: dict[DailyField, DailyField] = {"high": "low", "low": "high"}


class ImpliedDividendPoints(Keys):
    """What the total-return index earned beyond the price index."""

    kind: Literal["dividend_points"]
    price: Symbol
    total_return: Symbol
    # A day's points as a share of the price. Rounded closes alone give small negative values.
    plausible_from: float = -0.0001
    plausible_to: float = 0.002

    def sources(self) -> list[str]:
        return [self.price, self.total_return]


class TotalReturn(Keys):
    """A price with splits undone and dividends reinvested at the ex-date's close, equal to it on the base date."""

    kind: Literal["total_return"]
    price: Symbol

    def sources(self) -> list[str]:
        return [self.price]


class Inverse(Keys):
    kind: Literal["inverse"]
    of: Symbol

    def sources(self) -> list[str]:
        return [self.of]


class Loaded(Keys):
    """Another name for a loaded series, whose own symbol would mean an index."""

    kind: Literal["loaded"]
    of: Symbol

    def sources(self) -> list[str]:
        return [self.of]


Derivation = Annotated[ImpliedDividendPoints | TotalReturn | Inverse | Loaded, Field(discriminator="kind")]


class DerivedSeries:
    """Turns requests for derived series into requests for their sources."""

    def __init__(self, recipes: Mapping[str, Derivation], calendar: Calendar, base_date: date) -> None:
        self.recipes = recipes
        self.calendar = calendar
        self.base_date = base_date

    def feeds(self, feed: Feed) -> list[Feed]:
        recipe = self.recipes.get(feed.symbol) if feed.table in ("series", "series_ticks") else None
        if recipe is None:
            return [feed]
        sources = [replace(feed, symbol=symbol, may_be_index=False) for symbol in recipe.sources()]
        if isinstance(recipe, ImpliedDividendPoints):
            price, total = sources
            return [replace(price, role="price", of=()), replace(total, role="total return", of=(recipe.price,))]
        if isinstance(recipe, Loaded):
            return sources
        # A source is not on the scale of what the derived series is compared with.
        sources = [replace(each, role="price", of=()) if each.of else each for each in sources]
        return [*sources, actions_feed(recipe.price, "dividends")] if isinstance(recipe, TotalReturn) else sources

    def requests(self, request: Request) -> Iterator[Request]:
        match request, self.recipes.get(_series_of(request)):
            case _, None:
                yield request
            case DividendPoints(_, previous, on), ImpliedDividendPoints() as recipe:
                yield from (Close(symbol, day) for symbol in recipe.sources() for day in (previous, on))
            case Close(_, on) as close, TotalReturn(price=price):
                yield from (replace(close, symbol=price), Shares(price, self.base_date, _last_day(on, close.field)))
            case (Snap(_, on) | Twap(_, on) | Extreme(_, on)) as ticks, TotalReturn(price=price):
                eve = on - timedelta(days=1)
                yield replace(ticks, instrument=price)
                yield from (Shares(price, self.base_date, eve), Actions(price, eve, _local_day(ticks)))
            case Close() as close, Inverse(of=source):
                yield replace(close, symbol=source, field=_OPPOSITES.get(close.field, close.field))
            case (Snap() | Extreme()) as ticks, Inverse(of=source):
                yield _inverted(ticks, source)
            case Close() as close, Loaded(of=source):
                yield replace(close, symbol=source)
            case (Snap() | Twap() | Extreme()) as ticks, Loaded(of=source):
                yield replace(ticks, instrument=source)


class DerivingMarks(DayMarks):
    """A day's marks, with derived series worked out when a step reads them."""

    def __init__(self, day: date, marks: list[Mark], series: DerivedSeries, judgements: Judgements) -> None:
        super().__init__(day, marks, judgements)
        self._series = series

    def close(self, symbol: str, on: date, *, carry: bool = False, field: DailyField = "close") -> Mark:
        match self._series.recipes.get(symbol):
            case None:
                return super().close(symbol, on, carry=carry, field=field)
            case TotalReturn(price=source):
                price = self.price(source, on, carry=carry, field=field)
                shares = self._shares(source, _last_day(on, field))
                return _derived(symbol, price.value * shares.value, "price x shares", price, shares)
            case Inverse(of=source):
                price = self.price(source, on, carry=carry, field=_OPPOSITES.get(field, field))
                return _derived(symbol, 1 / price.value, f"1 / {source}", price)._replace(field=field)
            case Loaded(of=source):
                return super().close(source, on, carry=carry, field=field)
        raise _misused(symbol, "a price or rate")

    def dividend_points(self, symbol: str, on: date) -> Mark:
        recipe = self._series.recipes.get(symbol)
        if recipe is None:
            return super().dividend_points(symbol, on)
        if not isinstance(recipe, ImpliedDividendPoints):
            raise _misused(symbol, "dividend points")
        days = (on, self._series.calendar.before(on))
        parts = [self.price(source, day) for source in recipe.sources() for day in days]
        price, previous_price, total, previous_total = (part.value for part in parts)
        points = previous_price * total / previous_total - price
        formula = "{0}(t-1) x {1}(t) / {1}(t-1) - {0}(t)".format(*recipe.sources())
        mark = _derived(symbol, points, formula, *parts)._replace(field="dividend")
        if recipe.plausible_from <= points / previous_price <= recipe.plausible_to:
            return mark
        doubt = f"{plain(round(points, 4))} points is implausible, and is used as it stands; check the four closes"
        return mark._replace(flag="implausible_dividend", detail=f"{mark.detail}; {doubt}")

    def from_ticks(self, request: FromTicks) -> Mark:
        symbol, on = _series_of(request), request.on
        match self._series.recipes.get(symbol):
            case None:
                return super().from_ticks(request)
            case TotalReturn(price=source):
                price = self.from_ticks(replace(request, instrument=source))
                if any(
                    each.field in _ACTIONS and on < each.observed <= _local_day(request) for each in self.of(source)
                ):
                    raise Stop(
                        f"nothing tells whether {source}'s ticks of {on} precede its next day's corporate action"
                    )
                shares = self._shares(source, on - timedelta(days=1))
                split = self.action(source, "split", on)
                paid = [mark for kind in ("dividend", "special_dividend") if (mark := self.action(source, kind, on))]
                per_share = (price.value + sum(mark.value for mark in paid)) * (split.value if split else 1)
                parts = [price, shares, *paid, *([split] if split else [])]
                return _derived(symbol, per_share * shares.value, "(price + dividends) x split x shares", *parts)
            case Inverse(of=source) if not isinstance(request, Twap):
                price = self.from_ticks(_inverted(request, source))
                return _derived(symbol, 1 / price.value, f"1 / {source}", price)._replace(field=request.field)
            case Loaded(of=source):
                return self.from_ticks(replace(request, instrument=source))
        raise _misused(symbol, f"the {request.field}")

    def _shares(self, symbol: str, on: date) -> Mark:
        if shares := self.find(symbol, "shares", on):
            return shares
        ex_date = min(mark.observed for mark in self.of(symbol) if mark.field == "unpriced_action")
        what = f"no close of {symbol} above 0 on {ex_date}, the date of one of its corporate actions"
        raise MissingInput(what, series_feed(symbol), ex_date, override=f"price {symbol} {ex_date} CLOSE")


def _series_of(request: Request) -> str:
    """The series that a request reads, or no symbol at all."""
    if isinstance(request, Close | DividendPoints):
        return request.symbol
    return request.instrument if isinstance(request, FromTicks) and isinstance(request.instrument, str) else ""


def _local_day(request: FromTicks) -> date:
    return (request.local_day if isinstance(request, Snap) else None) or request.on


def _last_day(on: date, field: DailyField) -> date:
    """The last day whose corporate actions a value reflects."""
    return on - timedelta(days=1) if field == "prior_close" else on


def _inverted(request: Snap | Extreme, source: str) -> Snap | Extreme:
    if isinstance(request, Extreme):
        return replace(request, instrument=source, side="low" if request.side == "high" else "high")
    return replace(request, instrument=source)


def _derived(symbol: str, value: float, formula: str, *parts: Mark) -> Mark:
    first = parts[0]
    return Mark(first.date, first.observed, symbol, None, None, None, first.field, value)._replace(
        detail=f"derived as {formula}", parts=parts
    )


def _misused(symbol: str, use: str) -> Stop:
    return Stop(f"the derived series {symbol} cannot serve as {use}. Change its kind, or name a loaded series.")
