import ffn
import numpy as np
import pandas as pd
import pytest

import rollbook
from pipelines.research.statistics import period_changes

DAYS = pd.bdate_range("2019-03-14", "2024-08-07")
LEVELS = pd.Series(100 * np.exp(np.random.default_rng(7).normal(0.0003, 0.01, len(DAYS)).cumsum()), DAYS)


def test_the_figures_agree_with_ffn():
    theirs = ffn.PerformanceStats(LEVELS, annualization_factor=252)
    names = {"annual_return": "cagr", "volatility": "daily_vol", "sharpe": "daily_sharpe"}
    ours = rollbook.statistics(LEVELS).to_dict()
    assert ours == pytest.approx({name: getattr(theirs, names.get(name, name)) for name in ours}, rel=1e-12)

    table = theirs.return_table
    for month, value in period_changes(LEVELS, "M").items():
        assert value == pytest.approx(table.loc[month.year].iloc[month.month - 1])
    assert list(period_changes(LEVELS, "Y")) == pytest.approx(list(table["YTD"]))


@pytest.mark.parametrize(
    ("levels", "known"),
    [
        ([100], {}),
        ([0, 1, 2], {}),
        ([100, -1, 2], {}),
        ([100, 0, 0], {"total_return": -1, "max_drawdown": -1, "best_day": -1, "worst_day": -1}),
        ([100, np.nan, 110], {"total_return": 0.1, "max_drawdown": 0, "best_day": 0.1, "worst_day": 0.1}),
    ],
)
def test_a_figure_with_no_meaning_is_left_blank(levels, known):
    assert rollbook.statistics(pd.Series(levels, DAYS[: len(levels)])).dropna().to_dict() == pytest.approx(known)
