"""The header above a column of dates, and a sample of what each other column holds."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from policies.reading.cells import CHOICES, filled, is_blank, is_numeric, listed, readings, shown
from policies.reading.flags import Ambiguous
from policies.reading.guess.axes import SAMPLE, Axis
from policies.reading.guess.measures import measure_row
from policies.reading.layout import Names
from policies.reading.table import HEAD, Cell, Table, spread
from policies.reading.words import TIME, means

MOST_SAMPLED = 200_000  # cells


@frozen(eq=False, slots=False)
class Header:
    """The names of the columns, and for those beside the dates, cells from all over the table."""

    row: int | None
    first: int  # the first row below it
    names: Names
    samples: dict[int, list[Cell]]

    def name(self, j: int) -> str:
        """A column's name, or its number where that is needed to tell it from the others."""
        name = self.names[j][0]
        is_unique = name and sum(name in own for own in self.names) == 1
        return str(name) if is_unique else f"#{j + 1}"

    def called(self, *kinds: str) -> list[int]:
        """The columns with a name of one of the kinds."""
        return [j for j in self.samples if any(means(name, *kinds) for name in self.names[j])]

    @cached_property
    def numeric(self) -> list[int]:
        """Those that mostly hold numbers."""
        return [j for j, cells in self.samples.items() if is_numeric(cells)]

    @cached_property
    def texts(self) -> list[int]:
        """Those that hold text on most lines, other than the time."""
        others = set(self.samples).difference(self.numeric, self.called("clock", *TIME))
        return [
            j
            for j, cells in self.samples.items()
            if j in others and 2 * filled(cells) > len(cells) and not all(map(is_blank, cells))
        ]

    def question(
        self, flag: str, likely: Sequence[int], also: Sequence[int], or_: str = ""
    ) -> Ambiguous:
        """The error that asks for one of the columns, the likely ones first."""
        choices = [self.name(j) for j in list(dict.fromkeys([*likely, *also]))[: CHOICES + 1]]
        return Ambiguous(
            f"which column is the {flag}? Give --{flag} with one of {listed(choices, CHOICES)}{or_}"
        )


def header_of(table: Table, axis: Axis) -> Header:
    """The header of a table with dates down one column."""
    row = 0 if table.is_frame else _header_row(table, axis)
    first = 0 if row is None else row + 1
    while 0 < first < min(table.height, 2 * HEAD) and not _has_data(table, axis, first):
        first += 1
    names: Names = []
    for column in zip(*table.rows(slice(row or 0, first)), strict=True):
        parts = list(dict.fromkeys(shown(cell) for cell in column if cell != ""))
        names.append((" ".join(parts), *parts))
    names = names or [("",)] * table.width
    if axis.year is not None and not any(means(name, "year") for name in names[axis.year]):
        names[axis.year] += ("year",)

    dated = first + axis.is_period[first:].nonzero()[0]
    size = min(max(MOST_SAMPLED // table.width, 20), 5 * SAMPLE)
    columns = table.cells[table.codes[spread(dated, size)]].T.tolist()
    samples = {j: cells for j, cells in enumerate(columns) if j != axis.place}
    if first and names[0][0] in ("", "Unnamed: 0") and is_numeric(samples.get(0, ())):
        del samples[0]  # row numbers
    return Header(row, first, names, samples)


def _has_data(table: Table, axis: Axis, i: int) -> bool:
    [cells] = table.rows([i])
    return bool(axis.stamps[axis.labels.places[i]]) or any(map(readings, cells))


def _header_row(table: Table, axis: Axis) -> int | None:
    """The row that names the columns, above the dates and below any titles."""
    rows = table.rows(slice(2 * HEAD))
    spots = np.delete(np.arange(table.width), axis.place).tolist()
    above = _rows_above_the_dates(axis)
    not_measures = [i for i in above if filled(rows[i]) < 3 or not measure_row([rows[i]], spots)]
    names = {i: [rows[i][j] for j in spots if rows[i][j] != ""] for i in not_measures or above}
    most = max(map(len, names.values()), default=0)
    full = [i for i in names if len(names[i]) >= 0.8 * most > 0]
    return min(full, key=lambda i: _drawbacks(shown(rows[i][axis.place]), names[i]), default=None)


def _rows_above_the_dates(axis: Axis) -> list[int]:
    """Those without a date before the first run of three dates; failing that, of two, or one."""
    dated = [bool(axis.stamps[k]) for k in axis.labels.places[: 2 * HEAD]]
    runs = (i for n in (3, 2, 1) for i in range(len(dated)) if dated[i : i + n] == [True] * n)
    return [i for i in range(next(runs, 0)) if not dated[i]]


class _Drawbacks(NamedTuple):
    """Of a row as the header, the gravest first. Its corner is the cell above the dates."""

    corner_names_no_codes: bool
    corner_names_a_figure: bool
    names_mostly_repeat: bool
    corner_names_something_else: bool


def _drawbacks(corner: str, names: list[Cell]) -> _Drawbacks:
    return _Drawbacks(
        corner_names_no_codes=not means(corner, "code", "item"),
        corner_names_a_figure=means(corner, "money", "fact", "total"),
        names_mostly_repeat=len(names) > max(1, 2 * len(set(names)) - 2),
        corner_names_something_else=not (corner == "" or means(corner, *TIME)),
    )
