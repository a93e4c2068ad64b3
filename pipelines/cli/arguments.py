"""Checking what was typed."""

from collections.abc import Callable
from typing import TypeVar

from methodologies.errors import UsageError

T = TypeVar("T")


def parsed(name: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise UsageError(f"{name}: {text!r} {error}.") from None
