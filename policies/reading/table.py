"""A table of cells, held as numbers into a list of its distinct cells.

So a million lines fit in memory, and each distinct cell is looked at only once.
"""

from __future__ import annotations

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array, counting
from hitting.checks import is_missing
from policies.reading.flags import UnreadableError

MAX_CELLS = 50_000_000
MAX_UNPACKED = 2_000_000_000  # bytes
HEAD = 40  # the header lies within so many rows
EMPTY = 0  # the code of the cell ""
UNCOMPUTED = "a formula without a stored value"  # the text that stands in for one

Cell = Any
"""Stripped text ("" where empty), a number, or a date."""


def as_cell(value: Any) -> Cell:
    """Any value as a cell."""
    if type(value) is str:
        return value.strip()
    if type(value) in (float, int) or isinstance(value, datetime.date):
        return value if value == value else ""  # pandas' NaT is a date
    if isinstance(value, np.integer | np.floating):
        return as_cell(value.item())
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    is_single = getattr(value, "ndim", 0) == 0
    return "" if is_single and is_missing(value) else str(value).strip()


def within_limit(cells: int) -> None:
    """Refuse a table that is too large."""
    if cells > MAX_CELLS:
        raise UnreadableError(
            f"the table has {cells:,} cells or more, and the limit is {MAX_CELLS:,}; split it, or "
            "clear stray cells and dates far from the rest"
        )


def distinct(numbers: Array) -> tuple[Array, Array]:
    """The different whole numbers from 0 up, in order, and the place of each number among them."""
    top = int(numbers.max(initial=0))
    if top > 8 * len(numbers) + 1000:
        return np.unique(numbers, return_inverse=True)
    is_present = np.zeros(top + 1, bool)
    is_present[numbers] = True
    return is_present.nonzero()[0], (is_present.cumsum() - 1)[numbers]


def combined(indexes: Sequence[Array]) -> tuple[Array, Array]:
    """Number the different combinations as they first appear: where each does, and each row's."""
    numbers = indexes[0]
    for index in indexes[1:]:
        _, numbers = distinct(numbers.astype(np.int64) * (int(index.max(initial=0)) + 1) + index)
    present, numbers = distinct(numbers)
    firsts = np.full(len(present), len(numbers))
    np.minimum.at(firsts, numbers, np.arange(len(numbers)))
    order = firsts.argsort()
    return firsts[order], order.argsort()[numbers]


class Column(NamedTuple):
    """A run of cells: the k-th is `cells[places[k]]`."""

    cells: list[Cell]
    places: Array

    def each(self, f: Callable[[Cell], Any], kind: type = bool) -> Array:
        """An array of f(cell) for the whole run."""
        return np.array(list(map(f, self.cells)), kind)[self.places]

    def at(self, k: int) -> Cell:
        """One cell."""
        return self.cells[self.places[k]]

    def listed(self) -> list[Cell]:
        """All the cells in order."""
        return list(map(self.cells.__getitem__, self.places.tolist()))

    def take(self, which: Any) -> Column:
        """Some of the run."""
        kept, places = distinct(self.places[which])
        return Column([self.cells[k] for k in kept.tolist()], places)

    def mapped(self, f: Callable[[Cell], Cell]) -> Column:
        """f(cell) for each cell, with equal results as one."""
        numbers: dict[Cell, int] = defaultdict(count().__next__)
        renumbered = np.array([numbers[f(cell)] for cell in self.cells], int)
        return Column(list(numbers), renumbered[self.places])

    def carried(self) -> Column:
        """Each empty cell as the last one before it."""
        is_given = self.each(lambda cell: cell != "")
        last = np.maximum.accumulate(np.where(is_given, np.arange(len(is_given)), 0))
        return self.take(last)


def column_of(cells: Sequence[Cell]) -> Column:
    """A plain list as a column."""
    return Column(list(cells), np.arange(len(cells)))


@frozen(eq=False, slots=False)
class Table:
    """Rows of equal length, without the empty rows and columns: `cells[codes[i, j]]`."""

    cells: Array
    codes: Array
    lines: Array  # each row's number in the file
    overlong: Array  # the rows that have more cells than the others
    copies: Array | None = None  # the cells that only repeat a merged one above them
    name: str = ""
    decimal: str | None = None  # the decimal mark that the file's form implies
    encoding: str | None = None  # if it had to be guessed
    is_frame: bool = False  # then the first row is the header
    warnings: tuple[str, ...] = ()
    lines_outside: int = 0  # those of the other tables on its sheet
    origins: tuple[tuple[int, str], ...] = ()  # if it joins several: each one's first row and name

    @property
    def height(self) -> int:
        return int(self.codes.shape[0])

    @property
    def width(self) -> int:
        return int(self.codes.shape[1])

    @cached_property
    def head(self) -> list[list[Cell]]:
        """The rows that can hold a header, and a few more."""
        return self.rows(slice(HEAD + 3))

    def rows(self, which: Any, columns: Any = slice(None)) -> list[list[Cell]]:
        """Some rows as lists."""
        return self.cells[self.codes[which][:, columns]].tolist()  # type: ignore[no-any-return]

    def column(self, j: int, which: Any = slice(None)) -> Column:
        """A column, in all the rows or in some."""
        return self.block(self.codes[which, j])

    def block(self, codes: Array) -> Column:
        """Any codes as a column of the same shape."""
        kept, places = distinct(codes.ravel())
        return Column(self.cells[kept].tolist(), places.reshape(codes.shape))

    def filled(self, which: Any) -> Array:
        """How many cells are not empty in each of some rows."""
        return (self.codes[which] != EMPTY).sum(1)  # type: ignore[no-any-return]

    def repeats(self, row: int) -> Array:
        """Which rows are the same as this one."""
        return (self.codes == self.codes[row]).all(1)  # type: ignore[no-any-return]

    @property
    def origin(self) -> str:
        """What it is called among several tables."""
        return self.origins[0][1]

    def called(self, origin: str) -> Table:
        """The table as one of several."""
        return evolve(self, origins=((0, origin),))

    def line(self, row: int) -> str:
        """Where a row stands in its file."""
        names = [name for first, name in self.origins if first <= row]
        return f"line {self.lines[row]:,}" + (f" of {names[-1]!r}" if names else "")

    def only(self, rows: slice | Array) -> Table:
        """Some of the rows."""
        return evolve(
            self,
            codes=self.codes[rows],
            copies=None if self.copies is None else self.copies[rows],
            lines=self.lines[rows],
            overlong=self.overlong[rows],
        )

    def turned(self) -> Table:
        """The table with its columns as rows."""
        return evolve(
            self,
            codes=self.codes.T,
            copies=None if self.copies is None else self.copies.T,
            lines=np.arange(1, self.width + 1),
            overlong=np.zeros(self.width, bool),
        )


def with_common_cells(tables: Sequence[Table]) -> list[Table]:
    """The tables with one code for each cell, and with a decimal mark only if all imply it."""
    numbers: dict[Cell, int] = defaultdict(count().__next__)
    codes = [np.array([numbers[x] for x in t.cells], np.int32)[t.codes] for t in tables]
    cells = np.empty(len(numbers), object)
    cells[:] = list(numbers)
    within_limit(sum(own.size for own in codes))
    marks = {table.decimal for table in tables}
    decimal = marks.pop() if len(marks) == 1 else None
    return [
        evolve(table, cells=cells, codes=own, decimal=decimal)
        for table, own in zip(tables, codes, strict=True)
    ]


def spread(rows: Array, most: int) -> Array:
    """At most so many of some rows, from all over."""
    return rows[:: -(-len(rows) // most) or 1]


class TableBuilder:
    """Takes rows of any length, some at a time."""

    def __init__(self) -> None:
        self._codes: dict[Cell, int] = defaultdict(count().__next__)
        self._codes[""]
        self._cells: list[Array] = [np.empty(0, np.int32)]
        self._lengths: list[Array] = [np.empty(0, int)]
        self._lines: list[Array] = [np.empty(0, int)]
        self._size = 0

    def add(self, rows: Sequence[Sequence[Cell]], lines: Iterable[int]) -> None:
        """Add rows, with their numbers in the file. Text need not be stripped yet."""
        lengths = np.fromiter(map(len, rows), int, len(rows))
        self.add_cells(chain.from_iterable(rows), lengths, np.fromiter(lines, int, len(rows)))

    def add_cells(self, cells: Iterable[Cell], lengths: Array, lines: Array) -> None:
        """The same, with the rows end to end."""
        size = int(lengths.sum())
        self._size += size
        within_limit(self._size)
        codes = map(self._codes.__getitem__, cells)
        self._cells.append(np.fromiter(codes, np.int32, size))
        self._lengths.append(lengths)
        self._lines.append(lines)

    def built(self) -> Table:
        """The table, with short rows padded."""
        stripped = Column(list(self._codes), np.arange(len(self._codes))).mapped(as_cell)
        flat = stripped.places.astype(np.int32)[np.concatenate(self._cells)]
        lengths = np.concatenate(self._lengths)
        width = int(lengths.max(initial=0))
        if (lengths == width).all():
            codes = flat.reshape(len(lengths), width)
        else:
            within_limit(width * len(lengths))
            codes = np.zeros((len(lengths), width), np.int32)
            codes[np.repeat(np.arange(len(lengths)), lengths), counting(lengths)] = flat
        cells = np.empty(len(stripped.cells), object)
        cells[:] = stripped.cells
        return Table(cells, codes, np.concatenate(self._lines), _overlong(codes, lengths))


def _overlong(codes: Array, lengths: Array) -> Array:
    """The rows that go on past the usual length, as when a separator is left unquoted."""
    has_content: Any = codes.any(1)
    if not has_content.any():
        return has_content  # type: ignore[no-any-return]
    counted = lengths[has_content]
    usual = max(int(np.bincount(counted).argmax()), int(counted[0]))
    ends_empty = 2 * (codes[has_content, usual - 1] == EMPTY).sum() >= len(counted)
    beyond = codes[:, usual - 1 if ends_empty else usual :]
    return (lengths > usual) & beyond.any(1)


def trimmed(table: Table) -> Table:
    """The table without its empty rows and columns."""
    rows, columns = table.codes.any(1), table.codes.any(0)
    if rows.all() and columns.all():
        return table
    table = table.only(np.flatnonzero(rows))
    return evolve(
        table,
        codes=table.codes[:, columns],
        copies=None if table.copies is None else table.copies[:, columns],
    )
