"""The failures that a user can mend. They are shown as messages, never as tracebacks."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import TypeVar


class RollbookError(Exception):
    exit_code = 1


class DataError(RollbookError):
    """Something is wrong with the data, or with reaching it."""


class Stop(DataError):
    """A day cannot be calculated. The message gives the cause, then what to do."""


class DeadEnd(Stop):
    """No input will ever mend it, so there is nothing to wait for."""


class Interruption(DataError):
    """The data is not at fault, and another try may succeed."""


class UsageError(RollbookError):
    """The call itself is wrong."""

    exit_code = 2


class DefinitionError(UsageError):
    """An index definition is wrong."""


def suggestion(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or lists them when none is near."""
    by_lower_case = {word.lower(): word for word in sorted(valid)}
    if nearest := get_close_matches(wrong.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    words = list(by_lower_case.values())
    return f"Choose from: {', '.join(words[:20])}{', ...' if len(words) > 20 else ''}."


T = TypeVar("T")


def parsed(name: str, text: str, parse: Callable[[str], T]) -> T:
    """What a user typed for the argument `name`."""
    try:
        return parse(text)
    except ValueError as error:
        raise UsageError(f"{name}: {text!r} {error}.") from None
