"""The table in a JSON document, whether that holds it by records, by columns or as a header and rows."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from warehouse.readers.containers import files
from warehouse.readers.containers.files import check_size, first_bytes
from warehouse.readers.containers.sheets import cell_text, unmistakable, write_sheets
from warehouse.readers.refusal import Refusal
from warehouse.readers.values.dates import is_moment

Records = list[dict[str, Any]]

_HEADERS = ("columns", "column_names", "fields", "header", "headers", "format")
# A record with a date or with more values of its own is itself a row.
_MOST_HANDED_DOWN = 4


def is_json(path: Path) -> bool:
    start = re.sub(rb"^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|[\s\0]", b"", first_bytes(path, 256))
    return start.startswith((b'{"', b"[{", b"[["))


def json_table(path: Path, folder: Path) -> Path:
    """Its largest table and any others like it, under the document's plain values as title lines."""
    check_size(path.stat().st_size, files.MAX_DOCUMENT_BYTES, "the JSON document")
    try:
        document = _parsed(path.read_bytes())
        tables = list(_tables(document))
    except (ValueError, RecursionError) as error:
        raise Refusal(f"the JSON is damaged or incomplete ({error}). Fetch the file again.") from None
    if not tables and _are_rows(document) and any(map(cell_text, document[0])):
        return write_sheets([("", ([*map(cell_text, row)] for row in document))], folder)[0][1]
    if not tables:
        raise Refusal("the JSON holds no table: no list of records, no columns, and no header with rows.")
    largest = max(tables, key=len)
    records = [record for each in tables if each[0].keys() == largest[0].keys() for record in each]
    names = list({name: None for record in records for name in record})
    plain = list(document.items()) if isinstance(document, dict) else []
    nested = (item for _, each in plain if isinstance(each, dict) for item in each.items())
    plain += [(key, value) for key, value in nested if re.search(r"(?i)time.?zone$", key)]
    titles = [[cell_text(f"{key}: {value}")] for key, value in plain if isinstance(value, str)]
    rows = ([cell_text(record.get(name)) for name in names] for record in records)
    return write_sheets([("", [*titles, list(map(cell_text, names)), *rows])], folder)[0][1]


def _parsed(content: bytes) -> Any:
    try:
        return json.loads(content, parse_float=unmistakable)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line, parse_float=unmistakable) for line in error.doc.splitlines() if line.strip()]


def _tables(node: object) -> Iterator[Records]:
    if isinstance(node, list) and node:
        if all(isinstance(each, dict) and each for each in node):
            yield from _of_records(node)
        elif _are_rows(node) and len(node) > 1 and _names(node[0]) and not any(map(is_moment, node[0])):
            yield _named(node[0], node[1:])
    elif isinstance(node, dict):
        if table := _under_a_header(node) or _by_columns(node) or _by_dates(node):
            yield table
            return
        found = [(key, table) for key, value in node.items() for table in _tables(value)]
        for key, table in found:
            said = _said_by(key, has_others=len(found) > 1)
            yield [_with(record, said) for record in table]


def _of_records(records: Records) -> Iterator[Records]:
    """A record that holds a table, such as a contract with its quotes, hands its own values down to the rows."""
    is_flat = _has_moments(records) or sum(map(_is_plain, records[0].values())) > _MOST_HANDED_DOWN
    if is_flat or not any(map(_has_moments, _tables(records[0]))):
        yield records
        return
    for record in records:
        nested = (each for each in record.values() if isinstance(each, dict))
        own = {key: value for each in (*nested, record) for key, value in each.items() if _is_plain(value)}
        yield from ([_with(row, own) for row in table] for table in _tables(record))


def _under_a_header(node: dict[str, Any]) -> Records | None:
    holders = [node, *(each for each in node.values() if isinstance(each, dict))]
    names = next(filter(None, (_names(each.get(key)) for each in holders for key in _HEADERS)), None)
    rows = max(filter(_are_rows, node.values()), key=len, default=None)
    if not (names and rows):
        return None
    records = _named(names, rows)
    # pandas keeps the dates apart.
    if isinstance(index := node.get("index"), list) and len(index) == len(rows) and is_moment(str(index[0])):
        return [{"": day} | record for day, record in zip(index, records, strict=True)]
    return records


def _by_columns(node: dict[str, Any]) -> Records | None:
    """Beside a column of times, the others may lie deeper."""
    columns = {key: each for key, each in node.items() if _is_a_column(each)}
    times = next((each for each in columns.values() if is_moment(str(each[0]))), None)
    nested = [each for key, each in node.items() if key not in columns and not _is_plain(each) and each]
    if times and len(columns) == 1:
        columns |= {key: each for key, each in _columns_within(nested) if len(each) == len(times)}
    elif nested:
        return None
    if len(set(map(len, columns.values()))) > 1 and times:
        raise Refusal("the JSON's columns differ in length, so nothing tells which values share a row.")
    if len(columns) < 2 or len(set(map(len, columns.values()))) > 1:
        return None
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _columns_within(nodes: Iterable[object]) -> Iterator[tuple[str, list[Any]]]:
    for node in nodes:
        if isinstance(node, dict):
            yield from ((key, each) for key, each in node.items() if _is_a_column(each))
            yield from _columns_within(node.values())
        elif isinstance(node, list) and len(node) == 1:
            yield from _columns_within(node)


def _by_dates(node: dict[str, Any]) -> Records | None:
    """A record under each date, or a value under each date or row number of each column, as pandas writes."""
    if not node or not all(isinstance(each, dict) and all(map(_is_plain, each.values())) for each in node.values()):
        return None
    if all(map(is_moment, node)):
        return [{"": day} | record for day, record in node.items()]
    labels = list(dict.fromkeys(label for column in node.values() for label in column))
    are_dates = all(map(is_moment, labels))
    if not (are_dates or all(label.isdigit() for label in labels)):
        return None
    return [
        ({"": label} if are_dates else {}) | {key: each.get(label) for key, each in node.items()} for label in labels
    ]


def _said_by(key: str, *, has_others: bool) -> dict[str, str]:
    """The key above a table may be all that tells calls from puts, or one ticker's bars from another's."""
    if key.lower() in ("call", "calls", "put", "puts"):
        return {"right": key}
    return {"symbol": key} if has_others and re.fullmatch(r"[A-Z][A-Z0-9.]{0,9}", key) else {}


def _with(record: dict[str, Any], inherited: dict[str, Any]) -> dict[str, Any]:
    if not inherited:
        return record
    own = {name.lower() for name in record}
    return record | {name: value for name, value in inherited.items() if name.lower() not in own}


def _named(names: list[str], rows: list[list[Any]]) -> Records:
    if len(set(names)) < len(names) or any(len(row) != len(names) for row in rows):
        raise Refusal("the JSON's rows do not have one value for each name of its header.")
    return [dict(zip(names, row, strict=True)) for row in rows]


def _names(node: object) -> list[str] | None:
    if not isinstance(node, list):
        return None
    names = [each.get("name") if isinstance(each, dict) else each for each in node]
    return list(map(str, names)) if all(isinstance(each, str) for each in names) else None


def _has_moments(table: Records) -> bool:
    return any(is_moment(str(value)) for value in table[0].values() if _is_plain(value))


def _is_a_column(node: object) -> bool:
    return isinstance(node, list) and bool(node) and all(map(_is_plain, node))


def _are_rows(node: object) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(each, list) for each in node)


def _is_plain(value: object) -> bool:
    return not isinstance(value, dict | list)
