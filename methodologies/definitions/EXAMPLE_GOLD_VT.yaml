ticker: EXAMPLE_GOLD_VT
name: "rollbook example: gold at 10% high-low volatility, excess return"
family: volatility_target
base_date: 2014-01-02
base_value: 100
underlying: GLD
volatility_target: 0.10
max_exposure: 1.5
volatility: {kind: high_low, selection: average}
cash: {type: III, rate: EFFR}
transaction_cost_rate: 0.0001
series_calendars: {EFFR: US_FED}
