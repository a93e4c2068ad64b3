"""Recording a judgement. It takes its place among the loads, so that the same rules say what it changes."""

from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime

from methodologies.calculation.judgements import Judgement, Kind
from methodologies.errors import UsageError
from warehouse.ledger.inventory import loads_by_id, newest_load
from warehouse.ledger.sequence import read_ledger
from warehouse.storage.database import Connection, append, query, release
from warehouse.tables.contracts import ContractError, validated
from warehouse.tables.ledger import COVERAGE, JUDGEMENTS, LOADS
from warehouse.tables.model import Row
from warehouse.tables.raw import RawTable


@dataclass(frozen=True)
class Signature:
    made_by: str
    reason: str


def record(
    connection: Connection,
    signature: Signature,
    kind: Kind,
    subject: str,
    day: date | None,
    value: float | None = None,
    detail: str | None = None,
) -> Judgement:
    load_id, now = newest_load(connection) + 1, datetime.now(UTC)
    made = Judgement(load_id, kind, subject, day, value, detail, signature.made_by, signature.reason, now)
    try:
        append(connection, JUDGEMENTS, [asdict(made)])
    except ContractError as error:
        raise _wrong_value(error) from None
    load = {"load_id": load_id, "path": "", "sha256": "", "layout": "judgement", "options": "{}", "rows": 0}
    append(connection, LOADS, [load | {"loaded_at": now, "release": release()}])
    return made


def completed(connection: Connection, table: RawTable, given: Row) -> tuple[Row, str]:
    """An override's row, and for the record what it builds on: what it leaves open stays as it stood."""
    stated = {name: value for name, value in given.items() if value is not None}
    row, basis = dict.fromkeys(table.names) | stated, ""
    if not table.is_ticks:
        sql = f"SELECT * FROM {table.name} WHERE " + " AND ".join(f"{table.column(name).sql} = ?" for name in table.key)
        basis = ", where nothing was loaded"
        for standing in query(connection, sql, [given[name] for name in table.key]):
            kept = {name: standing[name] for name in table.names if name not in stated and standing[name] is not None}
            row, basis = row | kept, _rests_on(standing["load_id"]) if kept else ""
    try:
        validated(table, table.frame([row]))
    except ContractError as error:
        raise _wrong_value(error) from None
    return row, basis


def store_override(connection: Connection, override: Judgement, table: RawTable, row: Row) -> None:
    append(connection, table.stored, [row | {"load_id": override.load_id, "line": 1}])
    coverage = {"load_id": override.load_id, "raw_table": table.name, "symbol": row[table.symbol_column], "rows": 1}
    append(connection, COVERAGE, [coverage | {"first_date": row["date"], "last_date": row["date"]}])


def withdraw(connection: Connection, signature: Signature, load_id: int) -> Judgement:
    """Its rows stay stored, and count only as of earlier times."""
    ledger = read_ledger(connection)
    if not 1 <= load_id <= ledger.newest:
        raise UsageError(f"There is no load or judgement {load_id}. `rollbook export loads` lists them.")
    if load_id in ledger.withdrawals:
        raise UsageError(f"Number {load_id} is withdrawn already, under {ledger.withdrawals[load_id]}")
    judgement = ledger.judgement(load_id)
    if judgement and judgement.kind == "withdrawal":
        raise UsageError("A withdrawal cannot be withdrawn. Load the file, or make the judgement, again.")
    if heirs := [each.title for each in ledger.standing if (each.detail or "").endswith(_rests_on(load_id))]:
        raise UsageError(
            f"Values of number {load_id} would live on in {', '.join(heirs)}. Withdraw that first, and make it again "
            "afterwards if it is still needed."
        )
    what = judgement.title if judgement else f"load {load_id} ({loads_by_id(connection, [load_id])[load_id]['path']})"
    return record(connection, signature, "withdrawal", str(load_id), None, detail=what)


def _rests_on(load_id: int) -> str:
    return f", the rest as in number {load_id}"


def _wrong_value(error: ContractError) -> UsageError:
    return UsageError(f"Nothing is recorded: the {error.breaches[0].column} {error.breaches[0].rule}.")
