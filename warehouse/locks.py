"""Waiting for a lock that another process holds."""

import logging
import math
import os
import time
from collections.abc import Callable
from typing import TypeVar

from methodologies.errors import DataError, UsageError

T = TypeVar("T")

TIMEOUT_VARIABLE = "ROLLBOOK_LOCK_TIMEOUT"
_DEFAULT_TIMEOUT_SECONDS = 300
_QUIET_SECONDS = 3
_RETRY_SECONDS = 0.05

_log = logging.getLogger("rollbook")


class Busy(Exception):
    """Its message names the holder."""


def wait_for(what: str, attempt: Callable[[], T]) -> T:
    """Repeat `attempt` while it raises Busy, up to the time limit."""
    limit, started, told = _timeout(), time.monotonic(), False
    while True:
        try:
            return attempt()
        except Busy as holder:
            waited = time.monotonic() - started
            if waited >= limit:
                raise DataError(
                    f"Gave up after {limit:g} s: {what} is in use by {holder}. Let it finish or close it, "
                    f"then try again. {TIMEOUT_VARIABLE} sets the wait in seconds."
                ) from None
            if waited >= _QUIET_SECONDS and not told:
                _log.warning("Waiting up to %g s for %s, which is in use by %s.", limit, what, holder)
                told = True
        time.sleep(_RETRY_SECONDS)


def _timeout() -> float:
    text = os.environ.get(TIMEOUT_VARIABLE) or str(_DEFAULT_TIMEOUT_SECONDS)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise UsageError(f"{TIMEOUT_VARIABLE} must be a number of seconds, not {text!r}.")
    return seconds
