"""A layout says all that there is to decide about a table. Reading by it takes no guess."""

from collections.abc import Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from attrs import frozen

from hitting.arrays import Array
from policies.reading.cells import Notation, places, shown
from policies.reading.dates import CALENDAR, Stamp
from policies.reading.table import Cell, Column, Table
from policies.reading.timeline import Timeline, unit_of

Names = list[tuple[Cell, ...]]  # each column may go by several; the first is shown
BY_WHERE, BY_PERIODS, OF_TOTALS = "by --where", "by --periods", "of totals and remarks"


class Roles(NamedTuple):
    """The places along a line that say which item it is, and that hold facts about it."""

    names: Names
    sku: int | None
    by: Mapping[str, int]
    fields: Mapping[str, int]  # for the settings
    kept: Mapping[str, int]
    filters: tuple[int, ...]

    @property
    def taken(self) -> set[int | None]:
        """Those that cannot hold demand."""
        return {self.sku, *self.by.values(), *self.fields.values()}

    def name(self, j: int) -> str:
        """A place's name, or its number."""
        return shown(self.names[j][0]) or f"#{j + 1}"

    def flag_name(self, j: int) -> str:
        """What a flag can call a place: its name, if that names no other."""
        name = self.name(j)
        return name if places(name, self.names) == [j] else f"#{j + 1}"


class Omission(NamedTuple):
    """Lines that are not read; or, in a wide table, places along the lines that are."""

    why: str
    lines: Array | None = None
    places: Sequence[int] | None = None
    are_units: bool = True


class Calendar(NamedTuple):
    """A log's periods. A line that has no date, or one far from all others, is in none."""

    period: str
    span: range
    times: Array  # each line's place in time, as finely as it is written
    keys: Array  # and its period
    is_dated: Array
    is_far: Array
    order: str | None  # what a date begins with, where that matters
    has_days: bool  # the dates name days


@frozen(eq=False, kw_only=True)
class Log:
    """A line for each sale. Every array and column here has an entry for each of the `lines`."""

    roles: Roles
    header: int | None
    lines: Array
    codes: Column  # a line without one may have that of the line above
    is_total: Array  # of the item's other lines
    date: int
    year: int | None  # the column of the dates' years, if they have one
    dates: Column  # as written, with the year from any column of its own
    calendar: Calendar
    quantity: int | None  # without one, a line is one unit
    factor: float
    notation: Notation
    absent: float  # an item's total in a period without a line: 0 or NaN
    aside: tuple[str, ...]
    omissions: tuple[Omission, ...]
    remarks: tuple[str, ...]  # what was taken for granted
    warnings: tuple[str, ...]
    shape: str = "log"

    @property
    def free(self) -> list[int]:
        """The columns that could hold a quantity."""
        used = {self.date, *self.roles.taken, *self.roles.filters}
        return [j for j in range(len(self.roles.names)) if j not in used]

    @property
    def timeline(self) -> Timeline:
        period = self.calendar.period
        return Timeline(unit_of(period), self.calendar.span, is_dated=period in CALENDAR)


class Periods(NamedTuple):
    """A wide table's periods, oldest first: each is a place along a line, or the sum of several."""

    places: tuple[tuple[int, ...], ...]
    labels: tuple[str, ...]
    grain: str  # what the label of one place stands for
    timeline: Timeline
    order: str | None = None
    warnings: tuple[str, ...] = ()
    stamps: Mapping[int, Stamp] = {}  # of each place that names a period, be it chosen or not

    @property
    def spots(self) -> list[int]:
        """All the places, in order."""
        return [j for group in self.places for j in group]


@frozen(eq=False, kw_only=True)
class Wide:
    """A line for each item. With the shape "columns", the lines are those of the turned table."""

    shape: str
    roles: Roles
    header: int  # its row, in the table as it is written
    date: int | None  # the column of the periods' labels, with a column an item
    lines: Array
    codes: list[str]
    is_doubtful: Array  # it may be a total or another figure
    is_overlong: Array
    periods: Periods
    measure: str | None  # the one that holds the units, where there are several
    factor: float
    notation: Notation
    unused: tuple[int, ...]  # the places that hold nothing that is read
    aside: tuple[str, ...]
    omissions: tuple[Omission, ...]
    remarks: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def timeline(self) -> Timeline:
        return self.periods.timeline

    def upright(self, table: Table) -> Table:
        """The table with a row an item."""
        return table.turned() if self.shape == "columns" else table


Layout = Log | Wide
L = TypeVar("L", Log, Wide)


class Part(NamedTuple, Generic[L]):
    """A table and its layout."""

    table: Table
    layout: L
