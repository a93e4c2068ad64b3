ticker: BTSICTTL
name: Bloomberg U.S. Treasury 20+ Year + 12% Premium (TLT) Covered Call Index
family: bloomberg_covered_call
base_date: 2018-01-18
base_value: 1000
launch_date: 2024-02-26
long_security: LT11TRUU
underlying: TLT
option_root: TLT
moneyness: 1
coverage_ratio: 0
target_yield: 0.12
roll: weekly
determination: roll_date
settlement: cash
series_calendars: {LT11TRUU: US_BONDS}
