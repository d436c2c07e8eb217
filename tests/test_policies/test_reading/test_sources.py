"""Workbooks with their quirks, compressed and columnar files, and frames."""

import gzip
import io
import sys
import zipfile
from unittest import mock

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from policies.reading.flags import UnreadableError
from policies.reading.sources import text
from policies.reading.table import trimmed
from tests.tables import BOTH, catalogue, totals, warned, workbook

TABLE = [["sku", "Jan", "Feb", "Mar"], ["007", 1, 0, 3], ["B", 4, 5, 0]]


def edited(data, old, new):
    source = zipfile.ZipFile(io.BytesIO(data))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(old, new))
    assert any(old in source.read(name) for name in source.namelist())
    return file.getvalue()


def ods(**sheets):
    with pd.ExcelWriter(file := io.BytesIO(), engine="odf") as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return file.getvalue()


def xls(finish):
    book = xlwt.Workbook()
    finish(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def fill(sheet, rows):
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell != "":
                sheet.write(i, j, cell)
    return sheet


def test_merged_codes_hold_for_their_lines_and_merged_units_count_once():
    months = "2024-01", "2024-02", "2024-01", "2024-02", "2024-03", "2024-04"
    rows = [
        ["sku", "month", "qty"],
        *(["", month, 2 if k < 4 else ""] for k, month in enumerate(months)),
    ]
    spans = [(1, 2, 0, 7), (3, 4, 0, 8), (5, 6, 0, 7), (5, 6, 2, 9)]

    def merge(book):
        for top, bottom, j, value in spans:
            book.worksheets()[0].merge_range(top, j, bottom, j, value)

    def merge_old(book):
        sheet = fill(book.add_sheet("a"), rows)
        for top, bottom, j, value in spans:
            sheet.write_merge(top, bottom, j, j, value)

    for data in (workbook(merge, a=rows), xls(merge_old)):
        assert totals(data) == {"7": [2, 2, 9, 0], "8": [2, 2, 0, 0]}


def test_formulas_without_values():
    data = workbook(a=[*TABLE[:2], ["B", "=2+2", "=5", 0]])
    assert "may not have been computed" in warned(data)
    bare = edited(data, b"</f><v>0</v>", b"</f>")
    assert totals(bare) == {"007": [1, 0, 3], "B": "text in a cell"}
    assert "a formula without a stored value" in catalogue(bare).faults["B"]
    assert "2 formulas have no stored value" in warned(bare)


def test_an_error_value_of_any_kind_is_not_observed():
    def error(book):
        book.worksheets()[0].write_formula(1, 1, "=1/0", None, "#DIV/0!")

    data = edited(workbook(error, a=TABLE), b"#DIV/0!", b"#SPILL!")
    assert totals(data)["007"] == [None, 0, 3]


def test_a_chart_sheet_is_passed_over():
    def chart(book):
        bars = book.add_chart({"type": "bar"})
        bars.add_series({"values": "=a!B2:B3"})
        book.add_chartsheet("chart").set_chart(bars)

    assert totals(workbook(chart, a=TABLE)) == BOTH
    with pytest.raises(UnreadableError, match="is a chart"):
        totals(workbook(chart, a=TABLE), sheet="chart")


def test_a_stray_cell_is_named_and_harms_no_other_sheet():
    stray = {0: ["x"], 1_048_575: [None] * 25 + ["x"]}
    far = b'<table:table-row table:number-rows-repeated="999999">'
    far += b"<table:table-cell/></table:table-row>"
    far += b'<table:table-row><table:table-cell table:number-columns-repeated="25"/>'
    far += b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
    end = b"</table:table></office:spreadsheet>"

    def old(book):
        fill(book.add_sheet("data"), TABLE)
        fill(book.add_sheet("notes"), [["x"]]).write(65_535, 255, "x")

    for data, cell in (
        (workbook(data=TABLE, notes=stray), "Z1048576"),
        (edited(ods(data=TABLE, notes=[["x"]]), end, far + end), "Z1000001"),
        (xls(old), "IV65536"),
    ):
        assert totals(data, sheet="data") == BOTH
        with pytest.raises(UnreadableError, match=f"'notes' reaches to cell {cell}"):
            totals(data, sheet="notes")
    hidden = workbook(lambda book: book.worksheets()[1].hide(), data=TABLE, notes=stray)
    assert totals(hidden) == BOTH


def test_a_password_is_named():
    def locked(book):
        fill(book.add_sheet("data"), TABLE)

    data = xls(locked)
    record = b"\xe1\x00\x02\x00\xb0\x04"  # the workbook's second record becomes FILEPASS
    assert record in data
    with pytest.raises(UnreadableError, match="has a password"):
        totals(data.replace(record, b"\x2f\x00\x02\x00\x01\x00"))


def test_gzip_parquet_polars_and_arrow():
    months = ["2024-01", "2024-03", "2024-01", "2024-02"]
    log = pd.DataFrame({"sku": ["007", "007", "B", "B"], "month": months, "qty": [1, 3, 4, 5]})
    wide = pd.DataFrame(BOTH, index=pd.date_range("2024-01-01", periods=3))
    for source in (
        gzip.compress(log.to_csv(index=False).encode()),
        log.to_parquet(),
        wide.to_parquet(),
        wide.to_period("D").to_parquet(),
        pl.DataFrame(log.to_dict("list")),
        pl.DataFrame(BOTH),
        pa.table(log.to_dict("list")),
        log.convert_dtypes(),
    ):
        assert totals(source) == BOTH
    for data in (gzip.compress(b"sku,Jan,Feb\nA,1,2")[:-9], log.to_parquet()[:-30]):
        with pytest.raises(UnreadableError, match="damaged"):
            totals(data)


def test_parquet_without_its_extra(monkeypatch):
    data = pd.DataFrame(BOTH).to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(UnreadableError, match="parquet extra"):
        totals(data)


def test_na_is_no_item_code():
    codes = pd.array(["A", None, "A"], dtype="string")
    log = pd.DataFrame({"sku": codes, "month": ["2024-01", "2024-01", "2024-02"], "qty": [1, 2, 3]})
    assert totals(log) == {"A": [1, 3], "": "no item code"}


@given(st.text("ab1 é,,;\n\n\r", max_size=40), st.integers(1, 9))
def test_splitting_matches_the_csv_reader(content, size):
    with mock.patch.object(text, "CHUNK_SIZE", size):
        quick = trimmed(text._unquoted(content, ","))
    plain = trimmed(text._with_care(content, ",")) if content else quick
    assert quick.rows(slice(None)) == plain.rows(slice(None))
    assert (list(quick.lines), list(quick.overlong)) == (list(plain.lines), list(plain.overlong))


def test_one_file_in_a_zip():
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/sales.csv", "sku,Jan,Feb,Mar\n007,1,0,3\nB,4,5,0")
        archive.writestr("__MACOSX/._sales.csv", "\0")
    assert totals(file.getvalue()) == BOTH


def test_a_stray_cell_on_another_sheet_or_in_single_quotes():
    book = workbook(lambda book: book.worksheets()[1].write(1_000_000, 99, 1), data=TABLE, x=[[1]])
    for data in (book, edited(book, b'r="CV1000001"', b"r='CV1000001'")):
        with pytest.raises(UnreadableError, match=r"CV1000001.*--sheet.*'data'"):
            totals(data)
        assert totals(data, sheet="data") == BOTH
