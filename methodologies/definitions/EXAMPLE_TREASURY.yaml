ticker: EXAMPLE_TREASURY
name: "rollbook example: dynamic Treasuries, long TLT or short IEF, excess return"
family: dynamic_treasury
base_date: 2014-01-02
base_value: 100
constituents:
  - {symbol: TLT, volatility_target: 0.10, max_weight: 1.5, direction_floor: 0, transaction_cost_rate: 0.0001}
  - {symbol: IEF, volatility_target: 0.05, max_weight: 1.5, direction_ceiling: 0, transaction_cost_rate: 0.0001}
direction:
  long_yield: DGS10
  short_yield: DGS2
  signals:
    - {kind: yield_momentum, lookback: 10, days: 5, sigma_window: 40}
    - {kind: curve_momentum, lookback: 10, days: 5, sigma_window: 40}
funding_rate: EFFR
series_calendars: {EFFR: US_FED, DGS10: US_BONDS, DGS2: US_BONDS}
