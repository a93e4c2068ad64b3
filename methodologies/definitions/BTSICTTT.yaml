ticker: BTSICTTT
name: Bloomberg U.S. Treasury 20+ Year 12% Premium Covered Call 2.0 Index
family: bloomberg_covered_call
base_date: 2018-01-18
base_value: 1000
launch_date: 2024-09-06
long_security: TLT
underlying: TLT
option_root: TLT
moneyness: 1
coverage_ratio: 0
target_yield: 0.12
roll: weekly
determination: intraday
settlement: cash
determination_time: "14:00"
before:
  2024-08-09: {determination: roll_date}
