ticker: BTSICTTC
name: Bloomberg U.S. Tech Top10 + 10% Premium Covered Call Index
family: bloomberg_covered_call
base_date: 2015-04-16
base_value: 1000
launch_date: 2023-10-31
long_security: B10TST
underlying: NQ
option_root: QN3
moneyness: 1
coverage_ratio: 0
target_yield: 0.1
roll: monthly
determination: previous_day
settlement: cash
futures_months: [3, 6, 6, 6, 9, 9, 9, 12, 12, 12, 3, 3]
settlement_value: NQF
option_price: settle
strike_multiple: 100
before:
  2021-12-17:
    underlying: QQQ
    option_root: QQQ
    futures_months: null
    settlement_value: null
    option_price: quotes
    strike_multiple: null
