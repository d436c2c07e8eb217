"""The sheets of an xlsx, xlsb, xls or ods workbook as tables, by calamine."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve
from toolz import partition_all

from policies.reading.cells import CHOICES, listed
from policies.reading.flags import Ambiguous, NoSuchSheet, UnreadableError
from policies.reading.sources import extents, markup
from policies.reading.sources.markup import Markup, Spot
from policies.reading.table import (
    MAX_UNPACKED,
    UNCOMPUTED,
    Table,
    TableBuilder,
    as_cell,
    trimmed,
    within_limit,
)

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MAX_XLS_AREA = 35_000_000  # all its sheets are laid out at once
RECALCULATE = "open the workbook in a spreadsheet program and save it again"


class Package(NamedTuple):
    """A workbook's bytes, the ending that its kind has, and a sheet's markup by name."""

    data: bytes
    suffix: str
    markup_of: Callable[[str], Markup] = lambda _: Markup()
    sizes: tuple[extents.Extent, ...] = ()  # for xls, in the order of the sheets


def sheets_of(data: bytes, wanted: Sequence[str | int]) -> list[Table]:
    """The sheets that are wanted, or else the visible ones."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    with _explained():
        package = _zipped(data) if data.startswith(ZIP) else _compound(data)
    with _opened(package) as book:
        sheets = book.sheets_metadata
    if package.sizes:
        by_name = dict(zip([sheet.name for sheet in sheets], package.sizes, strict=False))
        package = package._replace(markup_of=lambda name: Markup(by_name[name]))
    grids = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
    named = dict.fromkeys(_named(each, [sheet.name for sheet in sheets]) for each in wanted)
    if others := [name for name in named if name not in grids]:
        raise UnreadableError(f"--sheet {others[0]!r} is a chart or a macro, and holds no cells")
    if named:
        return [_table(package, name) for name in named]
    if not grids:
        raise UnreadableError("the workbook has no sheet of cells")
    visible = {sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible}
    names = [name for name in grids if name in visible] or grids
    return [_one_of(names, package, name) for name in names]


def _one_of(names: list[str], package: Package, name: str) -> Table:
    """A sheet that cannot be read may be the history, so it is not passed over."""
    try:
        return _table(package, name)
    except UnreadableError as error:
        if len(names) == 1:
            raise
        others = listed([other for other in names if other != name], CHOICES)
        raise Ambiguous(
            f"{error}. Or give --sheet (for a second table, FILE:SHEET) with one of {others}"
        ) from None


def _named(wanted: str | int, names: list[str]) -> str:
    keys = {str(k): name for k, name in enumerate(names, 1)}
    keys |= {name.strip().casefold(): name for name in names}
    key = str(wanted).strip().casefold()
    if key not in keys:
        raise NoSuchSheet(f"--sheet {wanted!r} is none of {', '.join(map(repr, names))}")
    return keys[key]


@contextmanager
def _explained() -> Iterator[None]:
    from python_calamine import PasswordError

    try:
        yield
    except (UnreadableError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except PasswordError:
        raise UnreadableError("the workbook has a password; save a copy without one") from None
    except BaseException as error:  # a panic in the reader is no Exception
        if "limit exceeded" in str(error):
            raise UnreadableError(
                f"a sheet is past the limit ({error}); clear stray cells"
            ) from None
        raise UnreadableError(
            f"the workbook is damaged or of another kind ({error}); save it again"
        ) from None


@contextmanager
def _opened(package: Package) -> Iterator[Any]:
    """Only by path, and with the right ending, does calamine say why it cannot open a file."""
    from python_calamine import CalamineWorkbook

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"book{package.suffix}")
        path.write_bytes(package.data)
        with _explained(), CalamineWorkbook.from_path(path) as book:
            yield book


def _compound(data: bytes) -> Package:
    if "EncryptedPackage".encode("utf-16-le") in data:
        return Package(data, ".xlsx")
    found = extents.of_xls(data)
    if sum(extent.area for extent in found) > MAX_XLS_AREA:
        for k, extent in enumerate(found, 1):
            extent.check(f"#{k}")
    return Package(data, ".xls", sizes=tuple(found))


def _zipped(data: bytes) -> Package:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
        raise UnreadableError(f"the workbook unpacks to over {MAX_UNPACKED // 10**6} MB; split it")
    names = archive.namelist()
    if "content.xml" in names:
        return _ods(archive, data)
    if "xl/workbook.bin" in names:
        return Package(data, ".xlsb")
    if "xl/workbook.xml" not in names:
        return Package(data, ".xlsx")
    parts = markup.xlsx_parts(archive)

    def markup_of(sheet: str) -> Markup:
        return (
            markup.xlsx_markup(archive.read(parts[sheet]))
            if parts.get(sheet) in names
            else Markup()
        )

    return Package(data, ".xlsx", markup_of)


def _ods(archive: zipfile.ZipFile, data: bytes) -> Package:
    """All sheets are laid out on opening, so those that are too large are emptied first."""
    content = archive.read("content.xml")
    sheets = markup.ods_sheets(content)
    markups = {name: markup.ods_markup(match[2]) for name, match in sheets.items()}
    oversized = [sheets[name] for name in sheets if markups[name].extent.is_too_large]
    if oversized:
        for match in reversed(oversized):
            content = content[: match.start(2)] + content[match.end(2) :]
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as smaller:
            for name in archive.namelist():
                smaller.writestr(name, content if name == "content.xml" else archive.read(name))
        data = copy.getvalue()
    return Package(data, ".ods", lambda name: markups.get(name, Markup()))


def _table(package: Package, name: str) -> Table:
    with _explained():
        found = package.markup_of(name)
    found.extent.check(name)
    with _opened(package) as book:
        sheet = book.get_sheet_by_name(name)
        merged = [*(sheet.merged_cell_ranges or ()), *found.merged]
    within_limit(sheet.height * sheet.width)
    left = sheet.start[1] if sheet.start else 0
    builder = TableBuilder()
    for chunk in partition_all(2000, _filled_rows(sheet, left, found.uncomputed)):
        builder.add([cells for _, cells in chunk], [i + 1 for i, _ in chunk])
    table = builder.built()
    table = evolve(
        table, name=name, overlong=np.zeros(table.height, bool), warnings=_warnings(found)
    )
    return trimmed(_unmerged(table, merged, left))


def _filled_rows(sheet: Any, left: int, uncomputed: tuple[Spot, ...]) -> Iterator[Any]:
    """(row number, cells), with a text in place of each formula that has no value."""
    formulas: dict[int, list[int]] = {}
    for i, j in uncomputed:
        if j >= left:
            formulas.setdefault(i, []).append(j - left)
    for i, row in enumerate(sheet.iter_rows()):
        if row.count("") < len(row):
            cells = list(map(as_cell, row))
            for j in formulas.get(i, ()):
                cells += [""] * (j + 1 - len(cells))
                cells[j] = UNCOMPUTED
            yield i, cells


def _unmerged(table: Table, merged: list[tuple[Spot, Spot]], left: int) -> Table:
    """A cell that is merged over several rows stands in each of them."""
    codes, copies = table.codes, np.zeros(table.codes.shape, bool)
    for (top, j), (bottom, _) in merged:
        first, end = table.lines.searchsorted([top + 1, bottom + 2])
        if end - first > 1 and table.lines[first] == top + 1 and 0 <= j - left < table.width:
            codes[first:end, j - left] = codes[first, j - left]
            copies[first + 1 : end, j - left] = True
    return evolve(table, codes=codes, copies=copies) if copies.any() else table


def _warnings(found: Markup) -> tuple[str, ...]:
    if found.uncomputed:
        return (f"{len(found.uncomputed):,} formulas have no stored value; {RECALCULATE}",)
    if found.has_only_zero_formulas:
        return (
            f"every formula has the value 0, so they may not have been computed; {RECALCULATE}",
        )
    return ()
