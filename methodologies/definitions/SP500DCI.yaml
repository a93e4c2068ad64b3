ticker: SP500DCI
name: S&P 500 Daily Covered Call Index - Income Only
extends: SP500DCC
variant: income_only
base_value: 0
launch_date: 2023-10-05
