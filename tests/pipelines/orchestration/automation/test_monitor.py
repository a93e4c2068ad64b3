"""The monitor's ticks, one at a time."""

import dagster as dg

from pipelines.orchestration.automation import monitor
from pipelines.orchestration.runtime.instance import open_instance
from tests.support.hand_market import SERIES, without
from tests.support.versa import BASKET, define, series


def test_indices_that_a_tick_has_no_time_for_come_first_at_the_next(user, monkeypatch):
    monkeypatch.setattr(monitor, "SECONDS_A_TICK", 0)
    tickers = ["FIRST", "SECOND"]
    for ticker in tickers:
        define(user, BASKET, ticker, constituents=[{"symbol": "A", "weight": 1}])
    sensor, count, cursor, checked = monitor.monitor(user.home), len(user.home.catalog().definitions), None, []
    with open_instance(user.home) as instance:
        for tick in range(count):
            if tick < 3:  # each load puts the indices already seen out of date
                user.load(series(tick, A=[10]))
            result = sensor(dg.build_sensor_context(instance=instance, cursor=cursor))
            cursor = result.cursor
            assert len(result.asset_events) <= 1
            checked += [event.asset_key.path[0] for event in result.asset_events]
    assert sorted(checked) == tickers


def test_a_check_that_a_failed_run_only_planned_is_filled_in(user):
    user.hand_market(series=without(SERIES, "03-07,XNDX"))
    assert user("run", "HAND").code == 1
    with open_instance(user.home) as instance:
        events = monitor.monitor(user.home)(dg.build_sensor_context(instance=instance)).asset_events
    assert [(event.asset_key.path[0], event.metadata["state"].value) for event in events] == [("HAND", "stopped")]
