ticker: BTSICSQQ
name: Bloomberg U.S. Listed Semiconductor Premium Index
family: bloomberg_covered_call
base_date: 2022-11-10
base_value: 1000
launch_date: 2024-02-26
long_security: BULST30T
underlying: QQQ
option_root: QQQ
moneyness: 1.01
coverage_ratio: 1
target_yield: 0
roll: daily
determination: roll_date
settlement: cash
