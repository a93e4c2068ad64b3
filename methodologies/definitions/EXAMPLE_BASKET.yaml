ticker: EXAMPLE_BASKET
name: "rollbook example: a monthly basket of the equity, Treasury and gold examples"
family: multi_asset_basket
base_date: 2014-01-02
base_value: 100
constituents:
  - {symbol: EXAMPLE_EQUITY_VT, weight: 0.5, funded: false}
  - {symbol: EXAMPLE_TREASURY, weight: 0.3, funded: false}
  - {symbol: EXAMPLE_GOLD_VT, weight: 0.2, funded: false, weighting: signal}
rebalance: {every: month}
