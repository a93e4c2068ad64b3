# The Versa rulebook gives no index's parameters. Those of every EXAMPLE_ index are rollbook's own.
ticker: EXAMPLE_EQUITY_VT
name: "rollbook example: US equities at 10% volatility, excess return"
family: volatility_target
base_date: 2014-01-02
base_value: 100
underlying: SPTR
volatility_target: 0.10
max_exposure: 1.5
volatility: {kind: ewma, short_lambda: 0.94, long_lambda: 0.97, initial: 0.15}
cash: {type: III, rate: EFFR}
threshold: {kind: absolute, value: 0.05}
transaction_cost_rate: 0.0002
series_calendars: {EFFR: US_FED}
