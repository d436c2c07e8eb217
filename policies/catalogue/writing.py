"""A plan as a file, which appears whole or not at all."""

import csv
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from policies.catalogue.rows import Plan

MAX_SHEET_ROWS = 1_048_575


def _csv(plan: Plan, path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(plan.columns)
        writer.writerows(
            [_inert(row._cells[0]), *row._cells[1:-1], _inert(row._cells[-1])] for row in plan
        )


def _inert(cell: Any) -> Any:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe."""
    is_formula = isinstance(cell, str) and re.match(r"[=@\t\r]|[+-](?!\d*$)", cell)
    return f"'{cell}" if is_formula else cell


def _json(plan: Plan, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for k, row in enumerate(plan):
            file.write(f"{',' * bool(k)}\n{json.dumps(row._as_dict(), allow_nan=False)}")
        file.write("\n]\n")


def _xlsx(plan: Plan, path: Path) -> None:
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    if len(plan) > MAX_SHEET_ROWS:
        raise ValueError(f"a sheet holds {MAX_SHEET_ROWS:,} rows at most; write a .csv file")
    book = Workbook(path, {"constant_memory": True})
    sheet = book.add_worksheet("plan")
    sheet.freeze_panes(1, 1)
    sheet.set_column(0, len(plan.columns) - 1, 14)
    for i, cells in enumerate([plan.columns, *(row._cells for row in plan)]):
        for j, cell in enumerate(cells):
            if cell not in (None, ""):
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(i, j, cell)
    try:
        book.close()
    except FileCreateError as error:
        raise OSError(str(error)) from None


WRITERS = {".csv": _csv, ".json": _json, ".xlsx": _xlsx}


@contextmanager
def writer(target: Path, source: os.stat_result) -> Iterator[Callable[[Plan], None]]:
    """A function that writes the plan. A bad target is refused on entry, before any work."""
    if (write := WRITERS.get(target.suffix.lower())) is None:
        raise ValueError(f"the output must end in .csv, .xlsx or .json, got {str(target)!r}")
    if target.exists() and os.path.samestat(target.stat(), source):
        raise ValueError(f"the output {str(target)!r} is the input; choose another name")
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise ValueError(f"the output {str(target)!r} must be a file in a folder that exists")
    target = target.resolve()
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    draft.touch(exist_ok=False)
    draft.unlink()

    def finish(plan: Plan) -> None:
        write(plan, draft)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)

    try:
        yield finish
    finally:
        draft.unlink(missing_ok=True)
