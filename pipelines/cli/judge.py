"""`rollbook override`, `disrupt`, `closure`, `withdraw` and `approve`."""

import getpass
from collections.abc import Callable
from datetime import date, time

from methodologies.calculation.instruments import Contract
from methodologies.calculation.judgements import Judgement, Kind
from methodologies.calculation.names import checked_symbol
from methodologies.calendars.business_days import checked_calendar_name, iso_date
from methodologies.calendars.windows import clock
from methodologies.errors import UsageError, parsed
from methodologies.formatting import plain
from pipelines.cli.output import say
from pipelines.cli.preview import say_restatements, tried
from pipelines.home.folder import Home
from pipelines.operations import judgements
from pipelines.operations.judgements import Values
from warehouse.ledger.judgements import Signature

_LONGEST_TEXT = 2000


class Judge:
    def __init__(self, home: Home, by: str | None, reason: str, preview: bool) -> None:
        self.home, self.preview = home, preview
        self.signature = Signature(
            _one_line("--by", _login_name() if by is None else by), _one_line("--reason", reason)
        )

    def price(self, symbol: str, day: str, at: str | None, values: Values) -> None:
        name = parsed("SYMBOL", symbol, checked_symbol)
        self._make(lambda home: judgements.override_price(home, self.signature, name, _day(day), _time(at), values))

    def quote(self, root: str, expiry: str, strike: float, day: str, at: str | None, values: Values) -> None:
        call = Contract(parsed("ROOT", root, checked_symbol), parsed("EXPIRY", expiry, iso_date), strike)
        self._make(lambda home: judgements.override_quote(home, self.signature, call, _day(day), _time(at), values))

    def index_day(self, kind: Kind, ticker: str, day: str, value: float | None = None) -> None:
        self._make(lambda home: judgements.judge_index_day(home, self.signature, kind, ticker, _day(day), value))

    def closure(self, calendar: str, day: str) -> None:
        name = parsed("CALENDAR", calendar.upper(), checked_calendar_name)
        self._make(lambda home: judgements.declare_closure(home, self.signature, name, _day(day)))

    def withdrawal(self, number: int) -> None:
        self._make(lambda home: judgements.withdraw(home, self.signature, number))

    def approval(self, ticker: str) -> None:
        approval, hold = judgements.approve(self.home, self.signature, ticker)
        say_restatements(hold.rows)
        say(f"Recorded {approval.title}, for these changes of {approval.subject}. The next run publishes them.")

    def _make(self, judge: Callable[[Home], Judgement]) -> None:
        def record(home: Home) -> int:
            made = judge(home)
            if not self.preview:
                undo = "" if made.kind == "withdrawal" else f" `rollbook withdraw {made.load_id}` takes it back."
                say(f"Recorded {made.title}: {_described(made)}. The next run applies it.{undo}")
            return 0

        tried(self.home, record, preview=self.preview)


def _described(made: Judgement) -> str:
    if made.kind == "withdrawal":
        return f"{made.detail} no longer counts"
    values = made.detail or (plain(made.value) if made.value else None)
    return f"{made.subject} on {made.date}{f', {values}' if values else ''}"


def _day(text: str) -> date:
    return parsed("DATE", text, iso_date)


def _time(text: str | None) -> time | None:
    return None if text is None else parsed("--at", text, clock)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        raise UsageError("This user has no login name. Say who decided with --by.") from None


def _one_line(name: str, text: str) -> str:
    line = " ".join(text.encode(errors="replace").decode().split())
    if not 0 < len(line) <= _LONGEST_TEXT:
        raise UsageError(f"{name} must say something, in up to {_LONGEST_TEXT:,} characters: it goes on the record.")
    return line
