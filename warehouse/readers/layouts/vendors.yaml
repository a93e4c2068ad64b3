# Each entry has the keys of a user's mapping file (docs/reference/layouts.md). Columns that it leaves open are found by
# their usual names. No entry states a date order: a file saved again may have another.
# `recognise` and `others` have the vendor's own spelling, as `load` names the vendor only for that.

# Daily series

fred:
  title: FRED
  recognise: [observation_date]

new_york_fed:
  title: New York Fed reference rates
  recognise: [Effective Date, Rate Type, Rate (%)]
  columns: {symbol: Rate Type, close: Rate (%)}

treasury:
  title: Treasury par yield curve
  recognise: [Date, 3 Mo, 2 Yr, 10 Yr]
  symbols: {1 Mo: DGS1MO, 2 Mo: DGS2MO, 3 Mo: DGS3MO, 4 Mo: DGS4MO, 6 Mo: DGS6MO, 1 Yr: DGS1, 2 Yr: DGS2, 3 Yr: DGS3,
            5 Yr: DGS5, 7 Yr: DGS7, 10 Yr: DGS10, 20 Yr: DGS20, 30 Yr: DGS30}

treasury_bills:
  title: Treasury bill rates
  recognise: [Date, 13 WEEKS BANK DISCOUNT, 13 WEEKS COUPON EQUIVALENT]
  symbols:
    4 WEEKS BANK DISCOUNT: BILL4W_DISCOUNT
    4 WEEKS COUPON EQUIVALENT: BILL4W_YIELD
    6 WEEKS BANK DISCOUNT: BILL6W_DISCOUNT
    6 WEEKS COUPON EQUIVALENT: BILL6W_YIELD
    8 WEEKS BANK DISCOUNT: BILL8W_DISCOUNT
    8 WEEKS COUPON EQUIVALENT: BILL8W_YIELD
    13 WEEKS BANK DISCOUNT: BILL13W_DISCOUNT
    13 WEEKS COUPON EQUIVALENT: BILL13W_YIELD
    17 WEEKS BANK DISCOUNT: BILL17W_DISCOUNT
    17 WEEKS COUPON EQUIVALENT: BILL17W_YIELD
    26 WEEKS BANK DISCOUNT: BILL26W_DISCOUNT
    26 WEEKS COUPON EQUIVALENT: BILL26W_YIELD
    52 WEEKS BANK DISCOUNT: BILL52W_DISCOUNT
    52 WEEKS COUPON EQUIVALENT: BILL52W_YIELD

ecb:
  title: ECB reference rates
  recognise: [Date, USD, JPY, CZK, DKK, GBP]
  unless: [EUR]
  symbol_prefix: EUR

yahoo:
  title: Yahoo Finance
  recognise: [Adj Close]
  others: [Date, Datetime, Open, High, Low, Close, Volume, Dividends, Stock Splits, Capital Gains, Ticker]
  # Tiingo and Quandl, which have these, leave the close as it was.
  unless: [Adj Open, Split Factor, Split Ratio]
  adjusted_for_splits: true

yfinance_history:
  title: yfinance history
  recognise: [Stock Splits]
  others: [Date, Datetime, Open, High, Low, Close, Volume, Dividends, Capital Gains, Ticker]
  adjusted_for_splits: true

nasdaq_index:
  title: Nasdaq index history
  recognise: [Trade Date, Index Value]
  zero_is_missing: true

nasdaq_com:
  title: nasdaq.com
  recognise: [Date, Close/Last]
  note: nasdaq.com adjusts prices for splits

sp_dji:
  title: S&P Dow Jones Indices
  recognise: [Effective date]

bloomberg:
  title: Bloomberg
  recognise: [PX_LAST]
  zero_is_missing: false

investing_com:
  title: Investing.com
  recognise: [Date, Price, Change %]
  others: [Open, High, Low, Vol.]

stooq:
  title: Stooq
  recognise: [Data, Zamkniecie]
  timezone: Europe/Warsaw
  note: &stooq Stooq adjusts shares and funds for dividends and splits, so do not load their corporate actions beside these

stooq_bulk:
  title: Stooq
  recognise: [<TICKER>, <PER>, <DATE>, <TIME>]
  timezone: Europe/Warsaw
  note: *stooq

crsp:
  title: CRSP
  recognise: [PRC]
  columns: {close: PRC}
  minus_marks_an_average: true
  zero_is_missing: true

nse_india:
  title: NSE India
  recognise: [series, ltp]
  unless: [symbol]
  # Its `series` is a class of shares, such as EQ.
  columns: {symbol: null}

databento_bars:
  title: Databento
  recognise: [ts_event, open, close]
  columns: {time: ts_event}
  timezone: UTC
  prices_in_billionths: true
  note: Databento's daily bars span the day in UTC, so their close is its last trade, after hours included

thetadata_index_end_of_day:
  title: ThetaData end of day, of an index or a stock
  recognise: [created, last_trade, close, bid_exchange]
  unless: [expiration, strike]
  table: series
  columns: {date: created}

# Options

cboe_datashop:
  title: Cboe DataShop end of day
  recognise: [quote_date, bid_eod, ask_eod]

cboe_datashop_intervals:
  title: Cboe DataShop intervals
  recognise: [underlying_symbol, quote_datetime, root]
  interval_snapshots: true
  table: option_ticks

cboe_quote_table:
  title: Cboe quote table
  recognise: [Calls, Puts]
  columns: {contract: Calls, bid: Bid after Calls, ask: Ask after Calls}
  puts: {contract: Puts, bid: Bid after Puts, ask: Ask after Puts}
  moment: '(?:Date: |^(?=\w+ \d+ \d+ @))(.+)'
  delay_minutes: 15

cboe_delayed:
  title: Cboe delayed quotes
  recognise: [option, bid_size, prev_day_close]
  moment: 'timestamp: (.+)'
  timezone: UTC
  delay_minutes: 15

optionmetrics:
  title: OptionMetrics
  recognise: [exdate, strike_price, best_offer]
  # Its own root column is a part of the symbols from before 2010.
  columns: {root: null}
  scale: {strike: 0.001}

optionsdx:
  title: OptionsDX
  recognise: [QUOTE_READTIME, C_BID, P_BID]
  columns: {date: null, time: QUOTE_READTIME, bid: C_BID, ask: C_ASK}
  puts: {bid: P_BID, ask: P_ASK}
  interval_snapshots: true

ivolatility:
  title: iVolatility
  recognise: [option_symbol, call/put]

historicaloptiondata:
  title: historicaloptiondata
  recognise: [underlying, optionroot, quotedate]

yfinance_options:
  title: yfinance option chain
  recognise: [contractSymbol]

tradier:
  title: Tradier
  recognise: [trade_date, bid_date, root_symbol]
  # Its `trade_date` is the time of each contract's last trade.
  columns: {date: null, last_trade: trade_date}

databento:
  title: Databento
  recognise: [ts_recv, bid_px_00, ask_px_00]
  table: option_ticks
  columns: {time: ts_recv, bid: bid_px_00, ask: ask_px_00, contract: symbol}
  timezone: UTC
  prices_in_billionths: true
  blank_bid_is_zero: true
  interval_snapshots: true

thetadata:
  title: ThetaData
  recognise: [timestamp, bid_exchange, bid_condition, expiration]
  table: option_ticks
  columns: {root: symbol}
  interval_snapshots: true
  strikes_may_be_thousandths: true

thetadata_greeks:
  title: ThetaData greeks
  recognise: [timestamp, underlying_timestamp, iv_error, expiration]
  unless: [bid_exchange]
  table: option_ticks
  columns: {root: symbol}
  interval_snapshots: true
  strikes_may_be_thousandths: true

thetadata_greeks_end_of_day:
  title: ThetaData end-of-day greeks
  recognise: [timestamp, underlying_timestamp, close, bid_exchange, expiration]
  table: option_quotes
  # Its `timestamp` is not the time of the report.
  columns: {date: underlying_timestamp, root: symbol}
  timezone: America/New_York
  strikes_may_be_thousandths: true

thetadata_end_of_day:
  title: ThetaData end of day
  recognise: [created, last_trade, bid_exchange, expiration]
  table: option_quotes
  columns: {date: created, root: symbol}
  strikes_may_be_thousandths: true

thetadata_v2:
  title: ThetaData, version 2
  recognise: [ms_of_day, bid, ask]
  table: option_ticks
  columns: {clock: ms_of_day}
  clock_in_milliseconds: true
  interval_snapshots: true
  scale: {strike: 0.001}

thetadata_v2_flat:
  title: ThetaData flat file, version 2
  recognise: [interval_ms_of_day, bid, ask]
  table: option_ticks
  columns: {clock: interval_ms_of_day}
  clock_in_milliseconds: true
  interval_snapshots: true
  scale: {strike: 0.001}

thetadata_v2_index:
  title: ThetaData index prices, version 2
  recognise: [ms_of_day, price]
  unless: [strike]
  table: series_ticks
  columns: {clock: ms_of_day}
  clock_in_milliseconds: true

thetadata_v2_end_of_day:
  title: ThetaData end of day, version 2
  recognise: [ms_of_day, ms_of_day2, open, close, bid, ask]
  table: option_quotes
  scale: {strike: 0.001}
