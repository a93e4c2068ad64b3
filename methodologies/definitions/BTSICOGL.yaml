ticker: BTSICOGL
name: Bloomberg Gold Spot Premium Index
family: bloomberg_covered_call
base_date: 2016-12-29
base_value: 1000
launch_date: 2024-06-24
long_security: XAU
underlying: GLD
option_root: GLD
moneyness: 1.02
coverage_ratio: 1
target_yield: 0
roll: weekly
determination: previous_day
settlement: cash
