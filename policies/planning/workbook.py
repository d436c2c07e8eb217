"""A plan as an xlsx workbook that opens ready to use."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from policies.planning.rows import Plan

MAX_SHEET_ROWS = 1_048_575
NARROWEST, WIDEST = 8, 60  # in characters


def write_workbook(plan: Plan, path: Path) -> None:
    """One sheet with the rows, and one that says how they came about."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if len(plan) > MAX_SHEET_ROWS:
        raise ValueError(f"a sheet holds {MAX_SHEET_ROWS:,} rows at most; write a .csv file")
    with tempfile.TemporaryDirectory() as scratch:
        book = Workbook(path, {"constant_memory": True, "tmpdir": scratch})
        _add_rows(book, plan)
        _add_about(book, plan)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


def _add_rows(book: Any, plan: Plan) -> None:
    sheet, bold = book.add_worksheet("plan"), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(plan), len(plan.columns) - 1)
    formats = []
    for j, name in enumerate(plan.columns):
        cells = [row._cells[j] for row in plan if row._cells[j] is not None]
        formats.append(book.add_format({"num_format": _number_format(name, cells)}))
        sheet.set_column(j, j, _width(name, cells))
        sheet.write_string(0, j, name, bold)
    for i, row in enumerate(plan, 1):
        for j, cell in enumerate(row._cells):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(i, j, cell)
            elif cell is not None:
                sheet.write_number(i, j, cell, formats[j])


def _number_format(name: str, cells: Sequence[Any]) -> str:
    if name.endswith(("fill_rate", "ready_rate", "service_level")):
        return "0.0%"
    return "#,##0.00" if float in map(type, cells) else "0"


def _width(name: str, cells: Sequence[Any]) -> int:
    """The header leaves room for the filter's button."""
    shown = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    return min(max(len(name) + 4, NARROWEST, max(map(len, shown), default=0) + 2), WIDEST)


def _add_about(book: Any, plan: Plan) -> None:
    sheet = book.add_worksheet("about")
    sheet.set_column(0, 0, 22, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 110, book.add_format({"text_wrap": True, "valign": "top"}))
    rows = [
        *(("read", line) for line in plan.understood.splitlines()),
        *(("warning", line) for line in plan.warnings),
        *plan._settings,
        *(("summary", line) for line in plan.summary.splitlines()),
    ]
    for i, (name, text) in enumerate(rows):
        sheet.write_string(i, 0, name)
        sheet.write_string(i, 1, text)
