"""Four index days with round numbers, worked by hand.

TP is 0.252, so TP / 252 is 0.001.

5 March, base date   K = 20000; CR = 0.001 * 20000 / 40 = 0.5; V = 0.5 * 100 / 20000 = 0.0025
                     equity = cash = 100 + 0.0025 * 80 = 100.2
6 March, roll        K = 20100; CR = 0.001 * 20100 / 50.25 = 0.4; V = 0.4 * 100 / 20100 = 40 / 20100
                     paid out 0.0025 * (20200 - 20000) = 0.5; premium V * 100.5 = 0.2; call V * 120.6 = 0.24
                     equity = 100.2 * 1.01 - 0.5 + 0.2 = 100.902; cash = 100.2 - 0.5 + 0.2 = 99.9
7 March, no roll     equity = 100.902 * 1.01 = 101.91102; call V * 201 = 0.4
8 March, roll        K = 20400; CR = min(1, 0.001 * 20400 / 10) = 1; V = I / 20400; the old call is worthless
                     equity falls back to 100.902; premium V * 20.4 = 0.001 I; call V * 40.8 = 0.002 I
"""

DAYS = ["2024-03-05", "2024-03-06", "2024-03-07", "2024-03-08"]
COVERED_CALL = [100, 100.902 - 0.24, 101.91102 - 0.4, 100.902 - 0.001 * 101.51102]
CALL_ONLY = [100, 99.9 - 0.24, 99.9 - 0.4, 99.9 - 0.001 * 99.5]

PUBLISHED = """\
date,level,flags
2024-03-05,100.0000,
2024-03-06,100.6620,
2024-03-07,101.5110,
2024-03-08,100.8005,
"""

DEFINITION = "ticker: HAND\nextends: NDXDCP15\nbase_date: 2024-03-05\ntarget_premium: 0.252\n"

SERIES_HEADER = "date,symbol,close\n"
SERIES = f"""{SERIES_HEADER}\
2024-03-04,NDX,20000
2024-03-05,NDX,20100
2024-03-05,XNDX,25000
2024-03-06,XNDX,25250
2024-03-06,XQC,20200
2024-03-07,NDX,20400
2024-03-07,XNDX,25502.5
2024-03-08,XNDX,25250
2024-03-08,XQC,20050
"""

QUOTES_HEADER = "date,root,expiry,strike,right,bid,ask\n"
QUOTES = f"""{QUOTES_HEADER}\
2024-03-04,NDXP,2024-03-06,20000,C,40,42
2024-03-05,NDXP,2024-03-06,20000,C,79,81
2024-03-05,NDXP,2024-03-08,20100,C,50.25,52
2024-03-06,NDXP,2024-03-08,20100,C,100.5,140.7
2024-03-07,NDXP,2024-03-08,20100,C,200,202
2024-03-07,NDXP,2024-03-11,20400,C,10,11
2024-03-08,NDXP,2024-03-11,20400,C,20.4,61.2
"""


def without(text, fragment):
    assert fragment in text
    return "".join(line for line in text.splitlines(keepends=True) if fragment not in line)


def rows_of_day(text, day):
    header, *lines = text.splitlines(keepends=True)
    return header + "".join(line for line in lines if line.startswith(day))
