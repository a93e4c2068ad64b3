ticker: SP500DCO
name: S&P 500 Daily Covered Call Index - Call Only
extends: SP500DCC
variant: call_only
launch_date: 2023-10-05
