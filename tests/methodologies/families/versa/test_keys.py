"""Wrong definitions of the Versa families."""

import json

import pytest

from methodologies.catalog.resolution import build_catalog
from pipelines.home.folder import shipped_catalog
from tests.support.cases import simulated

VT, TREASURY, BASKET = "EXAMPLE_EQUITY_VT", "EXAMPLE_TREASURY", "EXAMPLE_BASKET"


@pytest.mark.parametrize(
    ("parent", "keys", "message"),
    [
        (VT, "volatility_target: 10", "key volatility_target: '10' must be a fraction"),
        (VT, "min_exposure: 2", "x.yaml: min_exposure must not be above max_exposure"),
        (VT, "volatility: {kind: high_low, initial: 0.1}", "key volatility.initial: is not a known key"),
        (VT, "volatility: {kind: high_low, adjustment: -1}", "must not be negative"),
        (VT, "volatility: {kind: high_low, snap: {start: '10:00', end: '09:00'}}", "after its start"),
        (VT, "cash: {type: IV}", "key cash: needs a rate or an index for type IV"),
        (VT, "cash: {rate: EFFR}", "key cash: needs a type"),
        (VT, "cash: {type: II, rate: A, index: B}", "not both"),
        (VT, "risk_factor_scalar: 120%", "'120%' must be a plain number, such as 1.2, or the symbol of a series"),
        (VT, "direction: {sign: 0, signals: [{kind: negative_momentum, days: 2}]}", "must be 1 or -1"),
        (VT, "direction: {signals: []}", "key direction.signals: must not be empty"),
        (VT, "direction: {signals: [{kind: negative_momentum, day: 2}]}", "signals.1.day: is not a known key"),
        (VT, "determination_lag: -1", "key determination_lag"),
        (VT, "base_date: 1970-01-06\ninput_price_lag: 5", "base_date needs up to 5 earlier business days of XNYS"),
        (VT, "before: {2020-01-02: {cash: {type: II, index: A}}}", "cash.index cannot change over time"),
        (TREASURY, "constituents: TLT", "key constituents: must be a list"),
        (
            TREASURY,
            "direction: {long_yield: A, signals: [{kind: curve_momentum, lookback: 1, days: 1, sigma_window: 2}]}",
            "needs a short_yield",
        ),
        (BASKET, "constituents: [{symbol: A, weight: 1, weighting: signal}]", "must include a fixed-weight one"),
        (BASKET, "before: {2020-01-02: {constituents: [{symbol: A, weight: 1}]}}", "symbols and fx cannot change"),
        (BASKET, "rebalance: {every: month, business_day: 0}", "business_day from 1 to 23"),
        (BASKET, "rebalance_calendar: XLON+XTKZ", "Did you mean XTKS?"),
        (BASKET, "fixings: {a: {time: '10:00', timezone: Europe/Londn}}", "Did you mean Europe/London?"),
        (BASKET, "fixings: {'=SUM(1)': {time: '10:00'}}", "starting with a letter"),
    ],
)
def test_a_fault_is_named(parent, keys, message):
    catalog = build_catalog({"x.yaml": f"ticker: X\nextends: {parent}\n{keys}".encode()}, shipped_catalog())
    assert message in str(catalog.broken["X"])


def test_a_resolved_definition_reads_back_as_itself():
    files = {path.name: path.read_bytes() for path in (simulated("versa").folder / "definitions").iterdir()}
    definitions = build_catalog(files).definitions
    again = build_catalog({name: json.dumps(each.as_json()).encode() for name, each in definitions.items()})
    assert (len(definitions), again.definitions) == (15, definitions)
