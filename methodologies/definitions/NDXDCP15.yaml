ticker: NDXDCP15
name: Nasdaq-100 Daily Covered Call Target Premium 15% Index
family: nasdaq_target_premium
base_date: 2019-01-03
base_value: 100
calendar: XNYS
underlying: NDX
long_security: XNDX
settlement_value: XQC
option_root: NDXP
target_premium: 0.15
