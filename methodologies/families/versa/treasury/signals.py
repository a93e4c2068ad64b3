"""Equations 10 to 19: the exposure's direction."""

from collections.abc import Sequence
from datetime import date

from methodologies.calculation.worksheet import Worksheet
from methodologies.families.versa.history import Windows
from methodologies.families.versa.notation import of
from methodologies.families.versa.samples import deviation, exceeds, moving_averages
from methodologies.families.versa.treasury import terms
from methodologies.families.versa.treasury.inputs import yield_lookbacks
from methodologies.families.versa.treasury.rules import Direction, Signal


def direction(keys: Direction | None, on: date, windows: Windows, sheet: Worksheet) -> float:
    if keys is None:
        return sheet.result(terms.LONG_ONLY, 1.0)
    signals = {}
    for number, signal in enumerate(keys.signals, 1):
        long, *short = (windows[lookback] for lookback in yield_lookbacks(keys, signal, on))
        series = [high - low for high, low in zip(long, short[0], strict=True)] if short else long
        term = of(terms.MOMENTUM[signal.kind].signal, str(number))
        signals[term.symbol] = sheet.result(term, _momentum(signal, series, on, str(number), sheet))
    return sheet.result(terms.direction(*signals), -1.0 if all(each == -1 for each in signals.values()) else 1.0)


def _momentum(signal: Signal, series: Sequence[float], on: date, label: str, sheet: Worksheet) -> float:
    """-1 when yields rise, or the curve flattens, by more than a standard deviation."""
    names = terms.MOMENTUM[signal.kind]
    averages = moving_averages(series, signal.lookback)
    changes = [now - then for then, now in zip(averages, averages[signal.days :], strict=False)]
    sheet.result(of(names.average, label), averages[-1], f"over the {signal.lookback} days up to {on}")
    sheet.result(of(names.earlier_average, label), averages[-1 - signal.days], f"m is {signal.days}")
    change = sheet.result(of(names.change, label), changes[-1])
    sigma = sheet.result(of(names.sigma, label), deviation(changes), f"over {signal.sigma_window} days")
    is_short = exceeds(change if signal.kind == "yield_momentum" else -change, sigma)
    return -1.0 if is_short else 1.0
