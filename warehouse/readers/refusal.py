"""The error of a file that cannot be loaded."""

from methodologies.errors import DataError


class Refusal(DataError):
    """Why a file cannot be loaded. Whoever reports it names the file."""


class NoTable(Refusal):
    """It holds no market data, which is no fault in one sheet of several."""
