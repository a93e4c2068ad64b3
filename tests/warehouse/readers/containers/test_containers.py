"""Archives and workbooks."""

import gzip
import io
import json
import zipfile
from datetime import date

import openpyxl
import pyarrow as pa
import pytest
import xlwt

from warehouse.readers.containers import files
from warehouse.readers.refusal import Refusal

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


DAYS, CLOSES = ["2024-03-13", "2024-03-14"], [1.5, 2]
ROWS = [list(row) for row in zip(DAYS, CLOSES, strict=True)]
RECORDS = [{"date": day, "close": close} for day, close in ROWS]


@pytest.mark.parametrize(
    "document",
    [
        {"status": "ok", "date": DAYS, "close": CLOSES},
        {"dataset": {"column_names": ["Date", "Close"], "data": ROWS}},
        {"datatable": {"data": ROWS, "columns": [{"name": "date"}, {"name": "close"}]}},
        {"header": {"format": ["date", "close"]}, "response": ROWS},
        [["date", "close"], *ROWS],
        {"columns": ["Close"], "index": DAYS, "data": [[1.5], [2]]},
        {"Close": {"1710288000000": 1.5, "1710374400000": 2}},
        {"Meta Data": {"1. Information": "Daily"}, "Series": {day: {"4. close": close} for day, close in ROWS}},
        {"response": [{"contract": {"symbol": "X"}, "data": RECORDS}]},
        {"bars": {"X": RECORDS, "Y": RECORDS}},
        {"result": [{"meta": {"symbol": "X"}, "timestamp": DAYS, "indicators": {"quote": [{"close": CLOSES}]}}]},
        [record | {"events": [{"date": "2024-03-01", "value": 9}]} for record in RECORDS],
        "\n".join(map(json.dumps, RECORDS)),
    ],
    ids=range(13),
)
def test_json_in_its_usual_shapes(read, document):
    content = document if isinstance(document, str) else json.dumps(document)
    assert read(content, symbol="X").rows == ["2024-03-13,X,1.5", "2024-03-14,X,2"]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"date": DAYS, "close": [1, 2, 3]}, "differ in length"),
        ({"columns": ["date", "close"], "data": [[DAYS[0], 1, 2]]}, "one value for each name"),
        ({"error": "Too many requests"}, "holds no table"),
    ],
)
def test_json_without_a_whole_table(read, document, cause):
    with pytest.raises(Refusal, match=cause):
        read(json.dumps(document), symbol="X")


def xml_sheet(name, *rows):
    cells = (
        "".join(f"<ss:Cell{keys}><ss:Data ss:Type='{kind}'>{text}</ss:Data></ss:Cell>" for keys, kind, text in row)
        for row in rows
    )
    table = "".join(f"<ss:Row>{each}</ss:Row>" for each in cells)
    return f"<ss:Worksheet ss:Name='{name}'><ss:Table>{table}</ss:Table></ss:Worksheet>"


def test_xml_saved_as_xls_with_sheets_that_are_no_series(user):
    def texts(*cells):
        return [("", "String", cell) for cell in cells]

    day, rate = ("", "DateTime", "2024-03-01T00:00:00.000"), (" ss:Index='3' ss:StyleID='p'", "Number", "0.0533")
    content = (
        "\ufeff\ufeff<?xml version='1.0'?><ss:Workbook><ss:Styles><ss:Style ss:ID='p'>"
        "<ss:NumberFormat ss:Format='Percent'/></ss:Style></ss:Styles>"
        + xml_sheet("Notes", texts("S&P is a <b>mark</b>"))
        + xml_sheet("Holdings", texts("Ticker", "Price"), texts("A", "1"))
        + xml_sheet("Rates", texts("Date", "SOFR", "EFFR"), [day, rate])
        + "</ss:Workbook>"
    )
    assert user.ok("load", user.file(content, "fund.xls")).out.count("passed over") == 2
    assert closes(user) == [("2024-03-01", "EFFR", "5.33")]
    assert "ends within a table" in user("load", user.file(content[:-60], "cut.xls")).err


def test_html_saved_as_xls(read):
    content = "<html><table><tr><th>Date<th>X</tr><tr><td>2024-03-13</td><td><b>1,100.5</b></td></tr></table></html>"
    assert read(content, "levels.xls").rows == ["2024-03-13,X,1100.5"]


@pytest.mark.parametrize(
    "content",
    [
        "Date,A,B\n2024-03-13,101,102.5\n2024-03-14,103,104.5,\n",
        "Date,A,B,\n2024-03-13,101,102.5\n2024-03-14,103,104.5,\n",
    ],
)
def test_a_separator_at_the_end_of_some_rows(read, content):
    assert read(content).rows == ["2024-03-13,A,101", "2024-03-13,B,102.5", "2024-03-14,A,103", "2024-03-14,B,104.5"]


@pytest.mark.parametrize("other", ["", "5"])
def test_a_split_number_before_a_blank_is_no_trailing_separator(read, other):
    with pytest.raises(Refusal, match="line 3: the row has 4 values"):
        read(f"Date,A,B\n2024-03-13,999.5,{other}\n2024-03-14,1,004.5,\n")
