ticker: BTSICOSP
name: Bloomberg U.S. 500 Large Cap Premium Index
family: bloomberg_covered_call
base_date: 2022-11-10
base_value: 1000
launch_date: 2024-02-26
long_security: B500T
underlying: SPY
option_root: SPY
moneyness: 1.007
coverage_ratio: 1
target_yield: 0
roll: daily
determination: roll_date
settlement: cash
