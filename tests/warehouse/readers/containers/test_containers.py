"""Archives and workbooks."""

import gzip
import io
import zipfile
from datetime import date

import openpyxl
import pyarrow as pa
import pytest
import xlwt

from warehouse.readers.containers import files

ONE, TWO = "date,symbol,close\n2024-03-01,A,1\n", "date,symbol,close\n2024-03-01,B,2\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def closes(user):
    return [(row["date"], row["symbol"], row["close"]) for row in user.table("series")]


def test_each_member_is_a_load_and_its_name_is_no_path(user):
    members = {"../up.csv": ONE, "in.zip": zipped({"b.gz": gzip.compress(TWO.encode())}), "README.txt": "hi", "c": "?"}
    said = user("load", user.file(zipped(members), "all.zip"))
    assert (said.code, "all.zip/c: refused" in said.err, "README.txt: passed over" in said.out) == (1, True, True)
    assert [row["path"].partition("all.zip/")[2] for row in user.table("loads")] == ["../up.csv", "in.zip/b.gz"]
    assert len(closes(user)) == 2
    assert not list(user.folder.parent.rglob("up.csv"))


def test_zstd(user):
    user.load(pa.compress(ONE.encode(), "zstd", asbytes=True))
    assert closes(user) == [("2024-03-01", "A", "1")]


def test_a_workbook_keeps_dates_and_shown_percentages_and_passes_over_notes(user):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Rates")
    for row in (["Overnight"], [], [None, "Date", "EFFR"], [None, date(2024, 3, 1), 0.0533]):
        sheet.append(row)
    sheet["C4"].number_format = "0.00%"
    book.save(user.folder / "book.xlsx")
    assert "sheet Sheet: passed over" in user.ok("load", user.folder / "book.xlsx").out
    assert closes(user) == [("2024-03-01", "EFFR", "5.33")]
    assert user.sql("SELECT line FROM raw_series") == [(4,)]


def test_a_typed_number_is_never_read_with_a_thousands_point(user):
    book = openpyxl.Workbook()
    for row in (["Date", "X"], [date(2024, 3, 1), 4.312]):
        book.active.append(row)
    book.save(user.folder / "book.xlsx")
    assert user("load", user.folder / "book.xlsx", "--decimal", "comma").code == 1


def test_an_old_workbook(user):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Levels")
    sheet.write(0, 0, "Effective date")
    sheet.write(0, 1, "An index")
    sheet.write(1, 0, date(2024, 3, 1), xlwt.easyxf(num_format_str="MM/DD/YYYY"))
    sheet.write(1, 1, 1234.5)
    book.save(user.folder / "book.xls")
    user.ok("load", user.folder / "book.xls", "--symbol", "X")
    assert closes(user) == [("2024-03-01", "X", "1234.5")]


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_FILE_BYTES", ONE, "its size is over the limit"),
        ("MAX_UNPACKED_BYTES", gzip.compress(ONE.encode()), "its unpacked size is over"),
        ("MAX_UNPACKED_BYTES", zipped({"a.csv": ONE}), "its unpacked size is over"),
        ("MAX_ARCHIVE_MEMBERS", zipped({"a.csv": ONE, "b.csv": TWO}), "members, the limit"),
        ("MAX_DOCUMENT_BYTES", '[{"date": 1}]', "the JSON document is over"),
    ],
    ids=["file", "gzip", "zip", "members", "document"],
)
def test_limits(user, monkeypatch, limit, content, cause):
    monkeypatch.setattr(files, limit, 1)
    assert cause in user("load", user.file(content)).err
