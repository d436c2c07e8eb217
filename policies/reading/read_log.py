"""Step 2 for a log: add up its lines by item and period, as the layout says."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import Numbers, is_blank, numbers, shown, spelling
from policies.reading.histories import Fault, History, rounded, totals_of
from policies.reading.layout import Log
from policies.reading.read_wide import as_kept, as_setting, text_in
from policies.reading.table import Cell, Table, combined, within_limit


@frozen(slots=False)
class Sales:
    """The lines of a log, in arrays with an entry for each."""

    table: Table
    layout: Log

    @cached_property
    def _grouping(self) -> tuple[Array, Array]:
        by = [self.table.column(j, self.layout.lines) for j in self.layout.roles.by.values()]
        return combined([column.mapped(spelling).places for column in (self.layout.codes, *by)])

    @property
    def firsts(self) -> Array:
        """Each item's first line."""
        return self._grouping[0]

    @property
    def items(self) -> Array:
        """Each line's item, numbered as they first appear."""
        return self._grouping[1]

    @property
    def origins(self) -> Array:
        """Each line's table, where several were put together."""
        starts = [first for first, _ in self.table.origins]
        return np.searchsorted(starts, self.layout.lines, "right")

    @cached_property
    def counts(self) -> Array:
        """Which lines lie in the periods that are read."""
        calendar = self.layout.calendar
        is_inside = (calendar.span.start <= calendar.keys) & (calendar.keys < calendar.span.stop)
        return calendar.is_dated & is_inside

    @cached_property
    def units(self) -> Numbers:
        return self.units_on(self.layout.lines)

    def units_on(self, lines: Array) -> Numbers:
        """The units on any of the table's rows."""
        layout, table = self.layout, self.table
        if layout.quantity is None:
            return Numbers(np.full(len(lines), float(layout.factor)), np.zeros(len(lines), bool))
        values, is_text = numbers(table.column(layout.quantity, lines), layout.notation)
        if table.copies is not None:  # a merged cell holds its units once
            values[table.copies[lines, layout.quantity]] = 0
        return Numbers(values * layout.factor, is_text)

    @cached_property
    def cells(self) -> Array:
        """For each line that counts, its place in `totals`, row by row."""
        calendar, counts = self.layout.calendar, self.counts
        first = self.items[counts] * len(calendar.span) - calendar.span.start
        return first + calendar.keys[counts]  # type: ignore[no-any-return]

    @cached_property
    def has_line(self) -> Array:
        """For each item and period."""
        shape = len(self.firsts), len(self.layout.calendar.span)
        within_limit(shape[0] * shape[1])
        found = np.zeros(shape, bool)
        found.flat[self.cells] = True
        return found

    @cached_property
    def totals(self) -> Array:
        """By item and period. A line that is not observed leaves its period not observed."""
        units, has_line = self.units.values[self.counts], self.has_line
        sums = np.bincount(self.cells, units, has_line.size).reshape(has_line.shape)
        return np.where(has_line, rounded(sums), self.layout.absent)

    def first_of_each_item(self, is_marked: Array) -> dict[int, int]:
        """For each item with a marked line, the first such."""
        marked = is_marked.nonzero()[0]
        items, first = np.unique(self.items[marked], return_index=True)
        return dict(zip(items.tolist(), marked[first].tolist(), strict=True))

    def line(self, k: int) -> str:
        """Where a line stands in the file."""
        return self.table.line(self.layout.lines[k])


def read_log(sales: Sales, unread: str | None = None) -> list[History]:
    """A history for each item; all span the same periods. One of the fields may be left unread."""
    layout, table = sales.layout, sales.table
    totals, faults, notes = totals_of(sales.totals), _faults(sales), _notes(sales)
    settings = {name: j for name, j in layout.roles.fields.items() if name != unread}
    fields = {name: _latest(sales, j) for name, j in settings.items()}
    kept = {name: _latest(sales, j) for name, j in layout.roles.kept.items()}
    for name, j in settings.items():
        for item in _varying(sales, j):
            notes[item].append(f"{name} varies: the latest is used")
    keys = table.rows(layout.lines[sales.firsts], list(layout.roles.by.values()))
    return [
        History(
            sku=shown(layout.codes.at(first)),
            totals=[] if item in faults else totals[item],
            keys=tuple(map(shown, keys[item])),
            fields={
                name: as_setting(cells[item], layout.notation) for name, cells in fields.items()
            },
            kept={name: as_kept(cells[item]) for name, cells in kept.items()},
            notes=() if item in faults else tuple(notes[item]),
            fault=faults.get(item),
        )
        for item, first in enumerate(sales.firsts.tolist())
    ]


def _faults(sales: Sales) -> dict[int, Fault]:
    """Each item's first fault."""
    table, layout, calendar = sales.table, sales.layout, sales.layout.calendar
    is_overlong = table.overlong[layout.lines] & ~table.overlong[layout.header or 0]
    is_undated = ~calendar.is_dated & ~layout.is_total
    is_text = sales.counts & sales.units.is_text
    faults = {}
    for item, k in sales.first_of_each_item(
        is_overlong | is_undated | calendar.is_far | is_text
    ).items():
        date = shown(layout.dates.at(k))[:40]
        if is_overlong[k]:
            faults[item] = Fault("too many cells", f"on {sales.line(k)}, of {date}")
        elif is_undated[k]:
            faults[item] = Fault(
                "bad date", f"{date!r} on {sales.line(k)} is no date like the others"
            )
        elif calendar.is_far[k]:
            faults[item] = Fault(
                "bad date", f"{date!r} on {sales.line(k)} lies far from all others"
            )
        else:
            [[cell]] = table.rows([layout.lines[k]], [layout.quantity])
            faults[item] = text_in(cell, date)
    sizes = np.bincount(sales.items)
    for item in sales.first_of_each_item(layout.codes.each(lambda code: code == "")):
        faults[item] = Fault("no item code", f"on {counted(int(sizes[item]), 'line')}")
    return faults


def _notes(sales: Sales) -> dict[int, list[str]]:
    """Each item's notes, in the order of the lines that cause them."""
    units = sales.units.values
    causes = {
        "a last line without a date was taken as the item's total": sales.layout.is_total,
        "a line without a quantity left its period not observed": sales.counts & np.isnan(units),
        "returns were netted within their period": sales.counts & (units < 0),
    }
    found = [
        (k, item, note)
        for note, is_cause in causes.items()
        for item, k in sales.first_of_each_item(is_cause).items()
    ]
    notes = defaultdict(list)
    for _, item, note in sorted(found):
        notes[item].append(note)
    return notes


def _given(sales: Sales, j: int) -> Array:
    """The dated lines on which a column is not blank."""
    is_given = ~sales.table.column(j, sales.layout.lines).each(is_blank)
    return (is_given & sales.layout.calendar.is_dated).nonzero()[0]


def _latest(sales: Sales, j: int) -> list[Cell]:
    """Each item's latest cell in a column."""
    given = _given(sales, j)
    in_order = given[sales.layout.calendar.times[given].argsort(kind="stable")]
    last = np.full(len(sales.firsts), -1)
    np.maximum.at(last, sales.items[in_order], np.arange(len(in_order)))
    column = sales.table.column(j, sales.layout.lines)
    return [column.at(in_order[k]) if k >= 0 else "" for k in last.tolist()]


def _varying(sales: Sales, j: int) -> list[int]:
    """The items that have different numbers in a column."""
    given = _given(sales, j)
    values = sales.table.column(j, sales.layout.lines[given]).mapped(sales.layout.notation.number)
    firsts, _ = combined([sales.items[given], values.places])
    return (np.bincount(sales.items[given][firsts]) > 1).nonzero()[0].tolist()
