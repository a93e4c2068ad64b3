import pytest
from hypothesis import given
from hypothesis import strategies as st

from methodologies.formatting import plain, readable, readable_text, rounded


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(1.005, 2, "1.01"), (2.5, 0, "3"), (100, 4, "100.0000"), (-0.00001, 4, "0.0000"), (1e-9, 10, "0.0000000010")],
)
def test_rounding_is_half_up(value, decimals, text):
    assert rounded(value, decimals) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_plain_text_reads_back_exactly(value):
    assert float(plain(value)) == value
    assert "e" not in plain(value).lower()


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.1 + 0.2, "0.3"),
        (100.0, "100"),
        (2 / 3, "0.6666666667"),
        (-20000 / 3, "-6666.666667"),
        (40 / 20100, "0.001990049751"),
        (1e-5 / 3, "0.000003333333"),
        (99.999999999996, "100"),
        (1234567890.0, "1234567890"),
        (123456789012.75, "123456789013"),
        (1e22, "10000000000000000000000"),
        (0.3 - (0.1 + 0.2), "0"),
        (-0.0, "0"),
        (float("-inf"), "-Infinity"),
    ],
)
def test_a_number_for_people(value, text):
    assert readable(value) == text


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("forward 20739.75541703802, 0.07634132420091325 years", "forward 20739.75542, 0.0763413242 years"),
        ("it would have been -0.30000000000000004.", "it would have been -0.3."),
        ("bid 1.50 on 2024-03-05 at 16:00:00.000, X1.23456789012345", None),
        ("price override 3 by ops at 2024-03-05 21:00 UTC: ticket 2024.0305123456789", None),
    ],
)
def test_only_our_long_numbers_are_shortened_in_a_text(stored, shown):
    assert readable_text(stored) == (shown or stored)
