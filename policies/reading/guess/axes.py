"""Finding the periods: across a header row, or down a column."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import (
    CHOICES,
    carried,
    filled,
    is_blank,
    is_numeric,
    listed,
    places,
    readings,
    shown,
)
from policies.reading.dates import CALENDAR, stamp
from policies.reading.flags import Flags, Misfit
from policies.reading.guess.labels import split_labels
from policies.reading.guess.months import Remarks, as_months, as_months_with_years
from policies.reading.guess.years import (
    YearColumns,
    are_successive,
    columns_of_years,
    dated_by_years,
    only_years,
    years_along,
    years_in,
)
from policies.reading.series import Stamps, commonest
from policies.reading.table import HEAD, Cell, Column, Table, column_of, combined
from policies.reading.words import TIME, means

SAMPLE = 300
Rows = Sequence[Sequence[Cell]]


@frozen(eq=False, slots=False)
class Axis:
    """A row or a column of labels, and the period that each of `labels.cells` names."""

    place: int
    labels: Column
    stamps: Stamps
    is_named: bool = False  # by a flag or a title, as one of periods
    is_joined: bool = False  # with years from beside it
    rivals: tuple[int, ...] = ()  # other columns that would do as well
    others: tuple[int, ...] = ()  # and those with coarser periods
    year: int | None = None  # the column of those years
    remarks: tuple[str, ...] = ()  # what was taken for granted

    @cached_property
    def kind(self) -> str:
        """The commonest kind of period."""
        kinds: Counter[str] = Counter()
        counts = np.bincount(self.labels.places, minlength=len(self.stamps)).tolist()
        for found, count in zip(self.stamps, counts, strict=True):
            if found and count:
                kinds[found.kind] += count
        return max(kinds, key=kinds.__getitem__, default="")

    @cached_property
    def is_period(self) -> Array:
        """Which labels are of that kind."""
        return Column(self.stamps, self.labels.places).each(
            lambda s: bool(s and s.kind == self.kind)
        )

    @cached_property
    def each_stamp(self) -> Stamps:
        """The periods, label by label."""
        return Column(self.stamps, self.labels.places).listed()

    @property
    def count(self) -> int:
        return int(self.is_period.sum())

    @cached_property
    def has_decimals(self) -> bool:
        """Whether the periods are written like numbers with decimals."""
        labels = self.labels.take(self.is_period).cells
        return all(isinstance(x, str) and "." in x and readings(x) for x in labels)

    @property
    def is_clear(self) -> bool:
        """False where the labels could as well be item codes, such as 17 or P3."""
        return self.is_named or not re.fullmatch(r"(\w )?#|", self.kind)


def unlabelled(place: int, labels: Column) -> Axis:
    """An axis in which no label is known as a period."""
    return Axis(place, labels, [None] * len(labels.cells), is_named=True)


def across(table: Table) -> Axis | None:
    """The row that names the most periods, with numbers below them."""
    corner = table.rows(slice(6 * HEAD), slice(SAMPLE))
    best, most = None, 1
    for i in range(min(HEAD, len(corner))):
        axis = _row(corner, i)
        is_under_years = best and only_years(best.labels.cells) and i <= best.place + 2
        is_better = axis.count >= most if is_under_years and axis.is_joined else axis.count > most
        if is_better and _heads_numbers(axis, corner[i + 1 :]):
            best, most = axis, axis.count
    return best and _row(table.head, best.place)


def _heads_numbers(axis: Axis, below: Rows) -> bool:
    """Whether numbers stand below the periods, and not more dates as in the lines of a log."""
    columns = [[row[j] for row in below] for j in axis.is_period.nonzero()[0].tolist()]
    dated = [cells for cells in columns if 2 * sum(map(_is_date, cells)) > len(cells)]
    return len(columns) - len(dated) > 1 and is_numeric(chain.from_iterable(columns))


def _is_date(cell: Cell) -> bool:
    return not readings(cell) and stamp(cell) is not None


def _row(rows: Rows, i: int) -> Axis:
    """A row as a header. Bare numbers are labels only in steps, and not below another header."""
    below = rows[i + 1] if i + 1 < len(rows) else [""] * len(rows[i])
    row, of_months = as_months_with_years(rows[i])
    row = _spread_over_years(row, below) if are_successive(below) else row
    stamps = _header_stamps(row)
    has_periods = commonest(stamps)[1] >= 2
    is_first = all(filled(above) < 0.7 * filled(row) or only_years(above) for above in rows[:i])
    counts = series.numbered(row) if is_first or means(row[0], "code", "item") else []
    beside = [*rows[max(i - 2, 0) : i], *filter(are_successive, [below])]
    for years in filter(only_years, map(years_in, beside)):
        labels, remarks = as_months(row, carried(years))
        if labels == row and (has_periods or _restarting(counts)):
            labels = series.with_years(row, years_along(row, years))
        if labels != row:
            stamps = series.stamps(labels)
            return Axis(i, column_of(labels), stamps, is_joined=True, remarks=remarks)
    if not has_periods and in_steps(counts):
        return Axis(i, column_of(row), counts)
    return Axis(i, column_of(row), stamps, remarks=of_months)


def _spread_over_years(row: list[Cell], below: Sequence[Cell]) -> list[Cell]:
    """A period's label may be merged over several years in the row below."""
    if commonest(_header_stamps(row))[1] < 2:
        return row
    return [
        last if x == "" and stamp(last) and series.is_year(y) else x
        for x, last, y in zip(row, carried(row), below, strict=True)
    ]


def _restarting(stamps: Stamps) -> bool:
    """Whether these are the numbers of months or weeks, which start again each year."""
    keys = [s.day_first or 0 for s in stamps if s]
    return len(keys) > 5 and all(b == a + 1 or (b == 1 and a >= 12) for a, b in pairwise(keys))


def _header_stamps(labels: Sequence[Cell]) -> Stamps:
    bare = [label.period for label in split_labels(labels)]
    return series.stamps(["latest" if x == "t" and "t-1" in bare else x for x in bare])


def in_steps(stamps: Stamps) -> bool:
    """Whether the periods of the commonest kind follow each other, up or down."""
    kind, _ = commonest(stamps)
    keys = [s.day_first or 0 for s in stamps if s and s.kind == kind]
    steps = {b - a for a, b in pairwise(keys)}
    allowed = [{1}, {7}, {28, 29, 30, 31}] if kind == "day" else [{1}]
    are_enough = len(keys) >= (3 if kind in ("#", "day") else 2)
    return are_enough and any(steps <= ok or {-step for step in steps} <= ok for ok in allowed)


def down(table: Table, flags: Flags) -> Axis | None:
    """The column that `--date` names, or the one with the finest periods."""
    if flags.date is not None:
        return _named_column(table, flags.date, columns_of_years(table, flags))
    near_edge = [j for j in range(table.width) if j < 100 or j >= table.width - 5]
    top = table.only(slice(SAMPLE))
    years = columns_of_years(top, flags)
    axes = list(filter(None, (_column(top, j, years, is_named=False) for j in near_edge)))
    if not axes:
        return None
    if max(axis.count for axis in axes) > 2:  # a lone date is a remark
        axes = [axis for axis in axes if axis.count > 1]
    finest = min(map(_coarseness, axes))
    fine = [axis.place for axis in axes if _coarseness(axis) == finest]
    best, *rivals = [j for j in fine if len(fine) == 1 or not _is_time_of_writing(table, j)] or fine
    axis = _column(table, best, columns_of_years(table, flags), is_named=False)
    others = [x.place for x in axes if x.is_clear and x.place not in fine]
    return axis and evolve(axis, rivals=tuple(rivals), others=tuple(others))


def _is_time_of_writing(table: Table, j: int) -> bool:
    """Whether a column holds times of day, all on one day."""
    dates = (cell for cell in table.column(j).cells if stamp(cell))
    first = next(dates, "")
    return ":" in shown(first) and all(stamp(date) == stamp(first) for date in dates)


def _named_column(table: Table, date: str, years: YearColumns) -> Axis:
    heads = list(zip(*table.head[:HEAD], strict=True))
    found = [int(date[1:]) - 1] if re.fullmatch(r"#[1-9]\d*", date) else places(date, heads)
    if not found or found[0] >= table.width:
        names = listed(list(map(shown, table.head[fullest(table)])), CHOICES)
        raise Misfit(f"--date: no column is called {date!r}; there are {names}")
    axes = list(filter(None, (_column(table, j, years, is_named=True) for j in found)))
    if not axes:
        raise Misfit(f"--date: column {date!r} holds no dates; write them like 2024-01-31")
    return evolve(axes[0], rivals=tuple(axis.place for axis in axes[1:]))


def _coarseness(axis: Axis) -> tuple[bool, bool, int]:
    """Labels that could be codes, or prices such as 4.2015, count for less than any other."""
    order = (*CALENDAR[:-1], "other", "year")
    may_be_prices = not axis.is_named and axis.has_decimals
    return (
        not axis.is_clear,
        may_be_prices,
        order.index(axis.kind if axis.kind in order else "other"),
    )


def _column(table: Table, j: int, years: YearColumns, is_named: bool) -> Axis | None:
    """A column as an axis, if at least half of it names periods."""
    head = [row[j] for row in table.head[:HEAD]]
    title = next((i for i, x in enumerate(head) if means(x, *TIME)), None)
    joined = dated_by_years(table, j, title, is_named, years)
    labels, remarks = (joined.labels, joined.remarks) if joined else _own_labels(table, j)
    weeks = title is not None and "week" in head[title].casefold()
    is_titled = is_named or title is not None
    axis = Axis(j, labels, series.stamps(labels.cells, weeks), is_titled, remarks=remarks)
    if joined:
        axis = evolve(axis, is_joined=True, year=joined.year)
    is_given = ~labels.each(is_blank)
    if axis.count < 2 or 2 * axis.count < is_given.sum() - HEAD:
        numbered = _numbered(axis, title, weeks)
        axis = numbered if numbered and numbered.count > axis.count else axis
    first = int(axis.is_period.argmax())
    if not axis.count or 2 * axis.count < is_given[first:].sum():
        return None
    holds_codes = any(means(x, "code", "item") for x in head[:first][-1:])
    is_corner = j == 0 and axis.kind in CALENDAR[:-1]  # which may name the codes beside it
    is_time = is_named or not holds_codes or (is_corner and in_steps(axis.each_stamp))
    return axis if is_time else None


def _own_labels(table: Table, j: int) -> tuple[Column, Remarks]:
    column = table.column(j)
    if not 12 < len(column.cells) < SAMPLE:
        return column, ()
    firsts, where = combined([column.places])
    labels, remarks = as_months_with_years(column.take(firsts).listed())
    return Column(labels, where), remarks


def _numbered(axis: Axis, title: int | None, weeks: bool) -> Axis | None:
    """The axis with bare numbers as periods: below a title, or else dates in steps at the left."""
    cells, where = axis.labels
    if title is not None:
        where = np.where(np.arange(len(where)) <= title, len(cells), where)
    labels = Column([*cells, ""], where).take(slice(None))
    found = evolve(axis, labels=labels, stamps=series.numbered(labels.cells, weeks))
    if axis.is_named or (axis.place == 0 and found.kind in CALENDAR and in_steps(found.each_stamp)):
        return found
    return None


def fullest(table: Table) -> int:
    """The first row that is about as full as any: the header, where no period shows the way."""
    counts = table.filled(slice(HEAD))
    most = int(counts.max())
    return 0 if table.is_frame else int((counts >= max(0.6 * most, min(most, 2))).argmax())
