ticker: BTSIDGSP
name: Bloomberg U.S. Dividend Growth Partial Covered Call Index
family: bloomberg_covered_call
base_date: 2022-11-16
base_value: 1000
launch_date: 2024-08-02
long_security: BIGDT
underlying: SPY
option_root: SPY
moneyness: 1
coverage_ratio: 0.15
target_yield: 0
roll: daily
determination: previous_day
settlement: cash
