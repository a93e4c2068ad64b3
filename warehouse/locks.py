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


class GaveUp(DataError):
    pass


def wait_for(what: str, attempt: Callable[[], T], patience: float | None = None) -> T:
    """Repeat `attempt` while it raises Busy, up to the time limit, or for `patience` seconds."""
    limit = seconds(TIMEOUT_VARIABLE, _DEFAULT_TIMEOUT_SECONDS) if patience is None else patience
    started, told = time.monotonic(), False
    while True:
        try:
            return attempt()
        except Busy as holder:
            waited = time.monotonic() - started
            if waited >= limit:
                raise GaveUp(
                    f"Gave up after {limit:g} s: {what} is in use by {holder}. Let it finish or close it, "
                    f"then try again. {TIMEOUT_VARIABLE} sets the wait in seconds."
                ) from None
            if waited >= _QUIET_SECONDS and not told and patience is None:
                _log.warning("Waiting up to %g s for %s, which is in use by %s.", limit, what, holder)
                told = True
        time.sleep(_RETRY_SECONDS)


def seconds(variable: str, default: float) -> float:
    """A time from the environment."""
    text = os.environ.get(variable) or str(default)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise UsageError(f"{variable} must be a number of seconds, not {text!r}.")
    return value
