"""Numbers as text."""

from decimal import ROUND_HALF_UP, Context, Decimal

# Wide enough for any float, so that quantizing never overflows.
_HALF_UP = Context(prec=400, rounding=ROUND_HALF_UP)


def rounded(value: float, decimals: int) -> str:
    """Round half up from the shortest decimal form, so 1.005 gives 1.01 although its float lies below."""
    result = _HALF_UP.quantize(Decimal(repr(value)), Decimal(1).scaleb(-decimals))
    return f"{result.copy_abs() if result.is_zero() else result:f}"


def plain(value: float) -> str:
    """The shortest text that reads back as the same float, with no exponent and no trailing `.0`."""
    text = repr(value + 0.0)  # adding 0.0 turns -0.0 into 0.0
    return (f"{Decimal(text):f}" if "e" in text or "n" in text else text).removesuffix(".0")


def cell(value: object) -> str:
    """A table's value as text: numbers in full, and nothing for a blank."""
    if value is None:
        return ""
    return plain(value) if isinstance(value, float) else str(value)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
