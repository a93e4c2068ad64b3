"""Whatever is written in a known way is read back."""

from datetime import date
from decimal import Decimal

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from warehouse.readers.refusal import Refusal
from warehouse.readers.values import dates, numbers, occ

SPELLINGS = {
    "%Y-%m-%d": "ymd", "%Y%m%d": "ymd", "%Y/%m/%d": "ymd", "%m/%d/%Y": "mdy", "%m/%d/%y": "mdy", "%d.%m.%Y": "dmy",
    "%d-%m-%y": "dmy", "%d-%b-%y": "dmy", "%d%b%Y": "dmy", "%B %d, %Y": "mdy", "%a %b %d %Y": "mdy", "%y/%m/%d": "ymd",
}  # fmt: skip
days = st.dates(date(1970, 1, 1), date(2025, 12, 31))
amounts = st.decimals(-(10**9), 10**9, places=4)


@pytest.fixture(scope="module")
def value():
    with duckdb.connect() as connection:
        connection.execute(numbers.MACROS + occ.MACRO)
        yield lambda sql, text: connection.execute(f"SELECT {sql} FROM (SELECT ?::VARCHAR AS cell)", [text]).fetchone()


@given(days, st.sampled_from(list(SPELLINGS)), st.sampled_from(["", " 00:00", "T16:00:00", " 4:15 PM"]))
def test_a_date_in_its_own_order(day, spelling, clock):
    assert dates.daily_readings(day.strftime(spelling) + clock, None)[SPELLINGS[spelling]] == day


@given(st.lists(days, min_size=1, max_size=6), st.sampled_from(["%m/%d/%Y", "%d/%m/%Y"]))
def test_a_files_order_is_right_or_refused(listed, spelling):
    texts = {text: dates.readings(text) for text in (day.strftime(spelling) for day in listed)}
    if all(day.day <= 12 for day in listed) and any(day.day != day.month for day in listed):
        with pytest.raises(Refusal, match="--date-order"):
            dates.date_order(texts)
    else:
        assert {each[dates.date_order(texts)] for each in texts.values()} == set(listed)


@given(st.text("0123456789/-.: TZAPMarch+,²٣", max_size=24))
def test_any_text_is_a_date_or_not_without_a_crash(text):
    assert all(isinstance(day, date) for day in dates.daily_readings(text, None).values())


@given(amounts, st.sampled_from(["", ",", " ", "'"]), st.sampled_from(["{}", "${}", "{} €", "{}%"]), st.booleans())
def test_a_number_as_people_write_it(value, amount, separator, unit, has_comma):
    text = unit.format(f"{amount:,f}".replace(",", separator))
    text = text.translate(str.maketrans(",.", ".,")) if has_comma else text
    assert value(numbers.number("cell", "comma" if has_comma else "point"), text) == (float(amount),)


@pytest.mark.parametrize("text", ["1,23", "1,2345", "0,123", "1.2.3", "12K", "1 2", "--1", "(-1)", "0x10", "inf", "$"])
def test_what_is_no_number(value, text):
    assert value(numbers.number("cell", "point"), text) == (None,)


@given(
    st.from_regex(r"[A-Z]{1,5}[0-9]?", fullmatch=True),
    st.dates(date(2000, 1, 1), date(2060, 12, 31)),
    st.sampled_from("CP"),
    st.integers(1, 99_999_999),
    st.sampled_from(["{:6}", "{}", "O:{}"]),
)
def test_an_occ_symbol(value, root, expiry, right, thousandths, padding):
    text = f"{padding.format(root)}{expiry:%y%m%d}{right}{thousandths:08}"
    parts = ", ".join(f"occ_{name}(occ_parts(cell))" for name in ("root", "expiry", "right", "strike"))
    assert value(parts, text.lower()) == (root, expiry, right, float(Decimal(thousandths) / 1000))
    assert occ.expiry_of(text) == expiry
