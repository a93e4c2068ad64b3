import json
import re

from tests.support.hand_market import DAYS, SERIES, SERIES_HEADER, without


def explained(user, day):
    return json.loads(user.ok("explain", "HAND", day, "--json").out)


def status(user, ticker="HAND"):
    line = next(line for line in user("status").out.splitlines() if line.startswith(f"{ticker} "))
    return " ".join(line.split())


def test_each_input_names_its_file_and_line(user):
    user.hand_market().ok("run", "HAND", "--direct")
    day = explained(user, DAYS[1])
    assert (day["published_level"], day["simulated"], day["out_of_date"]) == ("100.6620", False, False)
    sources = {
        term["symbol"]: (source["file"].removeprefix(f"{user.folder}/"), source["line"], source["observed"])
        for term in day["terms"]
        if (source := term["source"])
    }
    assert sources == {
        "NDX_{t-1}": ("series.csv", 3, DAYS[0]),
        "XNDX_t": ("series.csv", 5, DAYS[1]),
        "XQC_t": ("series.csv", 6, DAYS[1]),
        "C_{bid,t-1}^{new,t}": ("quotes.csv", 4, DAYS[0]),
        "C_{bid,t}^{new}": ("quotes.csv", 5, DAYS[1]),
        "C_t": ("quotes.csv", 5, DAYS[1]),
    }
    text = user.ok("explain", "hand", DAYS[1]).out
    for part in ("= U_t * XNDX_t - V_t * C_t", "[Long Equity Units]", "(bid 100.5, ask 140.7)", "quotes.csv, line 5"):
        assert part in text


def test_people_get_ten_digits_and_programs_all(user):
    user.hand_market().ok("run", "HAND", "--direct")
    text = user.ok("explain", "HAND", DAYS[1]).out
    assert text.startswith("HAND on 2024-03-06: 100.6620\n")
    assert re.search(r"V_t += 0\.001990049751\n", text)  # 40 / 20100 = 0.00199004975124...
    assert re.search(r"20100 C +-0\.001990049751 +120\.6 +-0\.24\n", text)
    assert abs(user.terms(DAYS[1])["V_t"]["value"] - 40 / 20100) < 1e-17


def test_a_day_without_a_level_says_why(user):
    user.hand_market().ok("run", "HAND", "--direct", "--to", DAYS[1])
    for day, code, reason in [
        ("2024-03-04", 2, "its base date is 2024-03-05"),
        ("2024-03-09", 2, "not a business day of XNYS. Did you mean 2024-03-08 or 2024-03-11?"),
        ("2024-03-07", 1, "rollbook run HAND"),
        ("2024-03-12", 1, "stopped on 2024-03-11"),
        ("yesterday", 2, "YYYY-MM-DD"),
    ]:
        said = user("explain", "HAND", day)
        assert (said.code, reason in said.err) == (code, True), said.text


def test_status_follows_an_index_through_its_life(user):
    assert "not started Waits for its inputs: nothing is loaded for NDXP" in status(user, "NDXDCP15")
    user.hand_market(series=without(SERIES, "03-07,XNDX"), keys="overdue_after_hours: null")
    assert status(user).startswith("HAND - - ready Waits for `rollbook run`, which can reach 2024-03-06. A run will")
    user("run", "HAND", "--direct")
    assert status(user).startswith("HAND 2024-03-06 100.6620 stopped Stopped on 2024-03-07: no close of XNDX")
    user.load(SERIES)
    user.ok("run", "HAND", "--direct")
    assert status(user).startswith("HAND 2024-03-08 100.8005 up to date Waits for the inputs of 2024-03-11")

    user.load(SERIES_HEADER + "2024-03-07,XNDX,25000\n")
    assert "100.8005 out of date Waits for `rollbook run`: inputs or rules have changed from 2024-03-07" in status(user)
    assert [explained(user, day)["out_of_date"] for day in DAYS] == [False, False, True, True]

    user.define("ticker: HAND\nextends: NOTHING")
    assert "wrong definition" in status(user)
