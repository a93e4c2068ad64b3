ticker: EXAMPLE_COVERED_CALL_VT
name: "rollbook example: NDXDCP15 at 12% volatility, total return"
family: volatility_target
base_date: 2019-01-04
base_value: 100
underlying: NDXDCP15
volatility_target: 0.12
max_exposure: 1.25
volatility: {kind: ewma, short_lambda: 0.94, long_lambda: 0.97, initial: 0.18}
cash: {type: IV, rate: EFFR}
series_calendars: {EFFR: US_FED}
