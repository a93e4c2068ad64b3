"""A file has few different dates, so each is read once in Python and then looked up in SQL."""

from collections.abc import Iterator
from datetime import date, timedelta

import pyarrow as pa

from warehouse.readers.parsing.expressions import LATE_EXPIRY_DAYS, Expressions
from warehouse.readers.values import dates
from warehouse.readers.values.dates import DateOrder
from warehouse.storage.database import Connection

_MOST_DATES = 200_000


def learn_dates(scratch: Connection, sql: Expressions) -> list[str]:
    """Fills `known_dates` with what each different text of each date field means. Gives the notes."""
    found: dict[tuple[str, str], dict[DateOrder, date]] = {}
    for name, column in dict.fromkeys(_date_texts(sql)):
        for (text,) in scratch.execute(
            f"SELECT DISTINCT {column} FROM texts ORDER BY 1 LIMIT {_MOST_DATES}"
        ).fetchall():
            if text:
                found[name, text] = _readings(name, text, sql)
    dates.check_not_half_converted({text: each for (name, text), each in found.items() if name != "expiry"})
    order = sql.layout.date_order or dates.date_order(
        {text: each for (_, text), each in found.items() if each}, _orders_of_symbols(scratch, sql)
    )
    rows = [{"field": name, "text": text, "day": each[order]} for (name, text), each in found.items() if order in each]
    schema = pa.schema({"field": pa.string(), "text": pa.string(), "day": pa.date32()})
    scratch.register("known_dates", pa.Table.from_pylist(rows, schema))
    matters = any(len(each) < len(dates.ORDERS) or len(set(each.values())) > 1 for each in found.values() if each)
    return [f"dates read in the order {order}"] * matters


def _date_texts(sql: Expressions) -> Iterator[tuple[str, str]]:
    for part in sql.plan.parts:
        yield from ((name, sql.text(part, name)) for name in ("date", "expiry") if name in part.fields)
        if "time" in part.fields:
            text = sql.text(part, "time")
            yield "time", f"CASE WHEN plain_time({sql.zone}, {text}) IS NULL THEN stamp({text})['day'] END"


def _readings(name: str, text: str, sql: Expressions) -> dict[DateOrder, date]:
    if name == "date":
        text, zone, shift = dates.from_epoch(text, sql.plan.epoch_unit), sql.layout.timezone, sql.plan.evening_shift
        return dates.daily_readings(text, zone) if shift is None else dates.bar_readings(text, zone, shift)
    return dates.expiry_readings(text) if name == "expiry" else dates.readings(text)


def _orders_of_symbols(scratch: Connection, sql: Expressions) -> list[DateOrder]:
    """The orders in which an expiry column agrees with the OCC symbols beside it."""
    part = sql.plan.parts[0]
    if not {"contract", "expiry"} <= part.fields.keys():
        return list(dates.ORDERS)
    expiry, contract = sql.text(part, "expiry"), sql.text(part, "contract")
    select = f"SELECT DISTINCT {expiry}, occ_expiry(occ_parts({contract})) FROM (FROM texts LIMIT 5000)"
    pairs = [(dates.expiry_readings(text), day) for text, day in scratch.execute(select).fetchall() if text and day]
    late = timedelta(days=LATE_EXPIRY_DAYS)
    return [
        order for order in dates.ORDERS if all(order in each and abs(day - each[order]) <= late for each, day in pairs)
    ]
