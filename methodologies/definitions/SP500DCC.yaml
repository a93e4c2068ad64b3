ticker: SP500DCC
name: S&P 500 Daily Covered Call Index
family: sp_daily_covered_call
base_date: 2022-06-01
base_value: 100
launch_date: 2023-10-05
underlying: SPX
long_security: SPTR
volatility_index: VIX
rate: EFFR
dividend_points: SPXDIV
option_root: SPXW
series_calendars: {EFFR: US_FED}
pricing: twap
strike_reference: twap
strike_window:
  regular: {start: "14:00", end: "14:10", seconds: 15}
  early_close: {start: "11:00", end: "11:10", seconds: 15}
unit_window:
  regular: {lookback: "13:00", start: "14:00", end: "14:10", seconds: 15}
  early_close: {lookback: "10:00", start: "11:00", end: "11:10", seconds: 15}
valuation_window:
  regular: {lookback: "15:00", start: "15:59:30", end: "16:00", seconds: 1}
  early_close: {lookback: "12:00", start: "12:59:30", end: "13:00", seconds: 1}
before:
  2023-08-21: {pricing: end_of_day}
