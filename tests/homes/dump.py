"""Writes today's format as SQL: `python -m tests.homes.dump`. A released format's dump never changes."""

import tempfile
from pathlib import Path

from tests.support.hand_market import QUOTES, SERIES, without
from tests.support.user import User
from warehouse.tables import schema
from warehouse.tables.migrations import format_version


def literal(text):
    return "NULL" if text is None else "'" + text.replace("'", "''") + "'"


def statements(user):
    yield from schema.tables()
    yield from (" ".join(view.split()) for view in schema.views())
    for (table,) in user.sql("SELECT table_name FROM duckdb_tables() ORDER BY ALL"):
        for row in user.sql(f"SELECT CAST(COLUMNS(*) AS VARCHAR) FROM {table}"):
            yield f"INSERT INTO {table} VALUES ({', '.join(map(literal, row))})".replace(str(user.folder), "/data")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        user = User(Path(folder).resolve())
        user.hand_market(without(SERIES, "2024-03-08,"), without(QUOTES, "2024-03-08,NDXP")).ok("run", "--direct")
        with Path(__file__).with_name(f"format_{format_version()}.sql").open("x") as dump:
            dump.writelines(f"{statement};\n" for statement in statements(user))
