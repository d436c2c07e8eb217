"""From a file or a DataFrame to sheets of cells."""

import datetime
import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

from policies.catalogue import text
from policies.catalogue.dates import stamp
from policies.catalogue.records import (
    MAX_BYTES,
    MAX_CELLS,
    Cell,
    Hints,
    Sheet,
    UnreadableError,
    within_limit,
)
from policies.catalogue.words import TIME, means

MAX_UNPACKED = 4 * MAX_BYTES


def sheets_of(source: str | os.PathLike[str] | BinaryIO, hints: Hints) -> list[Callable[[], Sheet]]:
    """A loader for the sheet that the hints name, or else for each visible one."""
    data = _bytes(source)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(data, hints.sheet)
    if hints.sheet is not None:
        raise UnreadableError("--sheet is for workbooks, but this file is text")
    content, warnings = text.decoded(data, hints.encoding)
    rows, separator = text.split(content)
    if _lacks_corner(rows):
        rows[0].insert(0, "")
    sheet = tidy("", rows)._replace(
        decimal="point" if separator == "," else None, warnings=warnings
    )
    return [lambda: sheet]


def _lacks_corner(rows: list[list[str]]) -> bool:
    """Whether the header has no cell above the row names, as R writes tables."""
    body = [row for row in rows[1:50] if row]
    if not body or not rows[0] or {len(row) - 1 for row in body} != {len(rows[0])}:
        return False
    counting = all(row[0] == str(k) for k, row in enumerate(body, 1))
    named = counting or stamp(rows[0][0]) or (stamp(body[0][0]) and not means(rows[0][0], *TIME))
    return bool(named) and any(row[-1] for row in body)


def _bytes(source: str | os.PathLike[str] | BinaryIO) -> bytes:
    if not isinstance(source, str | os.PathLike):
        data = source.read(MAX_BYTES + 1)
        if len(data) <= MAX_BYTES:
            return data.encode() if isinstance(data, str) else data
    elif os.path.getsize(source) <= MAX_BYTES:
        with open(source, "rb") as file:
            return _bytes(file)
    raise UnreadableError(f"the file is over the limit of {MAX_BYTES // 10**6} MB; split it")


def _workbook(data: bytes, wanted: str | int | None) -> list[Callable[[], Sheet]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def guarded(step: Callable[[], Any]) -> Any:
        try:
            return step()
        except (UnreadableError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in the reader is no Exception
            raise UnreadableError(
                f"the workbook is damaged, protected or of another kind ({error}); save it again"
            ) from None

    def load(name: str) -> Sheet:
        sheet = guarded(lambda: book.get_sheet_by_name(name))
        within_limit(sheet.height * sheet.width)
        return tidy(name, [list(map(as_cell, row)) for row in sheet.to_python()])

    if data.startswith(b"PK"):
        guarded(partial(_check_archive, data))
    book = guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
    names = book.sheet_names
    if wanted is None:
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        return [partial(load, name) for name in shown or names]
    keys = {str(k): name for k, name in enumerate(names, 1)}
    keys |= {name.strip().casefold(): name for name in names}
    if (key := str(wanted).strip().casefold()) not in keys:
        raise UnreadableError(f"--sheet {wanted!r} is none of {', '.join(map(repr, names))}")
    return [partial(load, keys[key])]


def _check_archive(data: bytes) -> None:
    """The reader lays out the whole rectangle of a sheet, so its size has to be known first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise UnreadableError(
                f"the workbook unpacks to over {MAX_UNPACKED // 10**6} MB; split it"
            )
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                if (
                    len(xml) > 10**7
                    and 0 < _area(rb'<dimension ref="\w+:([A-Z]+)(\d+)', xml) < MAX_CELLS
                ):
                    continue
                within_limit(_area(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', xml))


def _area(pattern: bytes, xml: bytes) -> int:
    height, last = 0, (0, b"")
    for match in re.finditer(pattern, xml):
        height, last = max(height, int(match[2])), max(last, (len(match[1]), match[1]))
    return height * sum((letter - 64) * 26**k for k, letter in enumerate(reversed(last[1])))


def as_cell(value: Any) -> Cell:
    """Any value as a cell."""
    if type(value) in (float, int):
        return value if value == value else ""
    if isinstance(value, datetime.date):
        return value if value == value else ""  # pandas' NaT is a date
    if hasattr(value, "dtype") and value.dtype.kind in "iuf":
        return as_cell(value.item())
    return "" if value is None else str(value).strip()


def sheet_of_frame(frame: Any) -> Sheet:
    """A DataFrame's cells, with its index in front unless that only numbers the rows."""
    within_limit(frame.size)
    index = frame.index
    rows = [list(map(as_cell, row)) for row in frame.to_numpy(object).tolist()]
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else as_cell(c) for c in frame.columns]
    if any(index.names) or list(index) != list(range(len(index))):
        header = [*map(as_cell, index.names), *header]
        labels = [label if isinstance(label, tuple) else (label,) for label in index]
        rows = [[*map(as_cell, label), *row] for label, row in zip(labels, rows, strict=True)]
    return Sheet("", [header, *rows], "point")


def tidy(name: str, rows: list[list[Cell]]) -> Sheet:
    """The sheet without its empty rows and columns."""
    rows = [row for row in rows if row.count("") < len(row)]
    lengths = Counter(map(len, rows))
    width = max(lengths, default=0)
    within_limit(width * len(rows))
    usual = max([0, *(n for n, _ in lengths.most_common(1)), *map(len, rows[:1])])
    ends_empty = 2 * sum(row[usual - 1 : usual] == [""] for row in rows) >= len(rows)
    overlong = frozenset(
        i for i, row in enumerate(rows) if len(row) > usual and any(row[usual - ends_empty :])
    )
    for row in rows:
        row += [""] * (width - len(row))
    used = [j for j in range(width) if any(row[j] != "" for row in rows)]
    if len(used) < width:
        rows = [[row[j] for j in used] for row in rows]
    return Sheet(name, rows, overlong=overlong)
