ticker: BXNTU
name: Cboe NASDAQ-100 BuyWrite V2 UCITS Index
family: cboe_buywrite
base_date: 2005-09-19
base_value: 100
launch_date: 2021-01-11
underlying: NDX
option_root: NDX
dividend_points: NDXDIV
dividend_share: 0.85
settlement_value: XQO
rate: EFFR
series_calendars: {EFFR: US_FED}
roll: opening_settlement
strike_time: "11:00"
twap_window: {start: "11:30", end: "13:30", seconds: 900}
vega_bands:
  - {up_to: 0.20, spread: 0.006}
  - {up_to: 0.30, spread: 0.008}
  - {up_to: 0.50, spread: 0.0095}
  - {spread: 0.0165}
before:
  2022-12-15: {roll: buy_back}
