import pytest
from hypothesis import given
from hypothesis import strategies as st

from methodologies.formatting import plain, rounded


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
