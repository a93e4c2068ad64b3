ticker: BTSICOTL
name: Bloomberg U.S. Treasury 20+ Year (TLT) 2% OTM Covered Call Index
family: bloomberg_covered_call
base_date: 2018-01-18
base_value: 1000
launch_date: 2023-09-29
long_security: LT11TRUU
underlying: TLT
option_root: TLT
moneyness: 1.02
coverage_ratio: 1
target_yield: 0
roll: monthly
determination: previous_day
settlement: physical
series_calendars: {LT11TRUU: US_BONDS}
