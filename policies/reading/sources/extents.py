"""How far a workbook's sheets reach, found without loading them.

The reader lays out the whole rectangle of a sheet, at 32 bytes a cell, so one stray cell far from
the rest can take all the memory there is.
"""

import io
import re
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from policies.reading.flags import UnreadableError
from policies.reading.table import MAX_CELLS

CHEAP = 10_000_000  # cells; a larger rectangle has to be well filled
SPARSE = 20


class Extent(NamedTuple):
    """The number of a sheet's cells and of its rectangle's, and the cell that stretches it most."""

    cells: int = 0
    area: int = 0
    furthest: str = ""

    @property
    def is_too_large(self) -> bool:
        return self.area > min(MAX_CELLS, max(CHEAP, SPARSE * self.cells))

    def check(self, sheet: str) -> None:
        """Refuse a sheet that is too large."""
        if self.is_too_large:
            raise UnreadableError(
                f"sheet {sheet!r} reaches to cell {self.furthest}, which makes {self.area:,} "
                f"cells, past the limit; {self.cells:,} of them are filled. Clear the stray "
                "cells, or split the sheet"
            )


def extent_of(spots: Iterable[tuple[int, int]]) -> Extent:
    """The extent of cells at (row, column), both from 0."""
    listed = list(spots)
    if not listed:
        return Extent()
    rows, columns = zip(*listed, strict=True)
    height, width = max(rows) - min(rows) + 1, max(columns) - min(columns) + 1
    middle_row, middle_column = (sorted(side)[(len(side) - 1) // 2] for side in (rows, columns))
    row, column = max(
        listed, key=lambda x: (x[0] + 1) / (middle_row + 1) + (x[1] + 1) / (middle_column + 1)
    )
    return Extent(len(listed), height * width, f"{_letters(column)}{row + 1}")


def _letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def spot_of(letters: bytes, digits: bytes) -> tuple[int, int]:
    """The (row, column) of a reference such as B7."""
    column = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(letters)))
    return int(digits) - 1, column - 1


def of_xlsx(xml: bytes) -> Extent:
    """A sheet's extent. It is parsed only if a quick bound is not to be had, or not enough."""
    if re.search(rb'<c(?! r="[A-Z]+\d+")[\s/>]', xml) or re.search(rb":c[\s>]", xml):
        return extent_of(_filled_cells(xml))
    letters = set(re.findall(rb'<c r="([A-Z]+)', xml))
    rows = max(map(int, set(re.findall(rb'<c r="[A-Z]+(\d+)', xml))), default=0)
    columns = max((spot_of(each, b"1")[1] + 1 for each in letters), default=0)
    bound = Extent(xml.count(b"</c>"), rows * columns)
    return extent_of(_filled_cells(xml)) if bound.is_too_large else bound


def _filled_cells(xml: bytes) -> list[tuple[int, int]]:
    """A row or a cell that does not say where it is follows the one before."""
    spots = []
    row = column = -1

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        name, place = tag.rpartition(":")[2], attributes.get("r", "").upper().encode()
        if name == "row":
            row, column = int(place) - 1 if place else row + 1, -1
        elif name == "c":
            match = re.fullmatch(rb"([A-Z]+)(\d+)", place)
            row, column = spot_of(match[1], match[2]) if match else (row, column + 1)
        elif name in ("v", "is"):
            spots.append((row, column))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(xml, True)
    return spots


def of_xls(data: bytes) -> list[Extent]:
    """The extent of each sheet, from the records of the BIFF format."""
    import olefile

    with olefile.OleFileIO(io.BytesIO(data)) as container:
        stream = container.openstream("Workbook" if container.exists("Workbook") else "Book").read()
    starts = [
        struct.unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == _SHEET
    ]
    return [_of_xls_sheet(stream, start) for start in starts]


_END, _SHEET, _DIMENSIONS, _PASSWORD, _RUN = 0x0A, 0x85, 0x200, 0x2F, 0xBD
_VALUES = 0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind in (_END, _PASSWORD):
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _of_xls_sheet(stream: bytes, start: int) -> Extent:
    spots = []
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS and len(body) >= 12:
            _, rows, _, columns = struct.unpack_from("<IIHH", body)
            if 0 < rows * columns <= CHEAP:
                return Extent(0, rows * columns)
        elif kind in _VALUES:
            spots.append(struct.unpack_from("<HH", body))
        elif kind == _RUN:
            row, first = struct.unpack_from("<HH", body)
            spots += [(row, first + k) for k in range(len(body) // 6 - 1)]
    return extent_of(spots)
