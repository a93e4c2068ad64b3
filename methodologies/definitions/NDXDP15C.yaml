ticker: NDXDP15C
name: Nasdaq-100 Daily Covered Call Target Premium 15% - Call Only Index
extends: NDXDCP15
variant: call_only
