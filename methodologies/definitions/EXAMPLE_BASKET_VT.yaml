ticker: EXAMPLE_BASKET_VT
name: "rollbook example: the example basket at 8% volatility"
family: volatility_target
base_date: 2014-01-03
base_value: 100
underlying: EXAMPLE_BASKET
volatility_target: 0.08
max_exposure: 2
volatility: {kind: ewma, short_lambda: 0.94, long_lambda: 0.97, initial: 0.06}
deduction: {factor: 0.005, day_count: 365}
