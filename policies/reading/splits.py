"""The columns that an item's lines were added up over, and each value's share of the units."""

from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.reading.account import Split
from policies.reading.cells import is_blank, readings, shown, whole_in
from policies.reading.dates import CALENDAR, stamp
from policies.reading.layout import Wide
from policies.reading.read_log import Sales
from policies.reading.read_wide import units_in
from policies.reading.table import Cell, Column, Table, combined
from policies.reading.words import CALENDAR as CALENDAR_NAMES
from policies.reading.words import means

FEW_VALUES = 12
SAMPLE = 50  # cells, to see what a column holds


class _Rank(NamedTuple):
    """What makes a column less likely to matter, the gravest first."""

    has_many_values: bool
    is_no_place_or_status: bool
    holds_numbers: bool
    is_constant_within_periods: bool
    values: int


def splits_of_log(sales: Sales) -> tuple[Split, ...]:
    """The columns that vary among an item's lines, the likeliest to matter first."""
    layout = sales.layout
    lines, items = layout.lines[sales.counts], sales.items[sales.counts]
    sizes = np.abs(np.nan_to_num(sales.units.values[sales.counts]))
    read = {layout.date, layout.quantity, *layout.roles.taken}
    ranked = []
    for j in sorted(set(range(sales.table.width)) - read):
        names, column = layout.roles.names[j], sales.table.column(j, lines)
        if _varies_within(items, column) and _may_sort_lines(names, column):
            rank = _Rank(
                has_many_values=len(column.cells) > FEW_VALUES,
                is_no_place_or_status=not any(means(x, "place", "status") for x in names),
                holds_numbers=all(map(readings, _sample(column))),
                is_constant_within_periods=not _varies_within(sales.cells, column),
                values=len(column.cells),
            )
            ranked.append((rank, j, _split(layout.roles.flag_name(j), column, sizes)))
    return tuple(split for _, _, split in sorted(ranked))


def splits_of_wide(table: Table, layout: Wide) -> list[Split]:
    """With a column an item, --period adds up the rows of one day, whatever stands beside them."""
    spots, stamps = layout.periods.spots, layout.periods.stamps
    if layout.shape != "columns" or len(spots) == len(layout.periods.places):
        return []
    _, days = combined([Column(spots, np.arange(len(spots))).mapped(stamps.get).places])
    units = units_in(table.turned(), layout, layout.lines, spots).values
    sizes = np.abs(np.nan_to_num(units)).sum(0)
    [titles] = table.rows([layout.header])
    others = sorted(set(range(table.width)).difference(layout.lines.tolist(), [layout.date]))
    columns = {j: table.column(j, spots) for j in others}
    return [
        _split(shown(titles[j]) or f"#{j + 1}", column, sizes)
        for j, column in columns.items()
        if _varies_within(days, column)
        and _may_sort_lines((titles[j],), column)
        and not all(map(readings, _sample(column)))
    ]


def _varies_within(groups: Array, column: Column) -> bool:
    some = np.zeros(int(groups.max(initial=0)) + 1, int)
    some[groups] = column.places
    return bool((some[groups] != column.places).any())


def _sample(column: Column) -> list[Cell]:
    return [cell for cell in column.cells[:SAMPLE] if not is_blank(cell)]


def _may_sort_lines(names: tuple[Cell, ...], column: Column) -> bool:
    """Whether a column may tell kinds of line apart, and holds no times, amounts or serials."""
    cells, count = _sample(column), len(column.cells)
    if not cells or any(means(name, "clock", *CALENDAR_NAMES) for name in names):
        return False
    if count > FEW_VALUES and 2 * count > len(column.places):
        return False
    if not all(map(readings, cells)):
        return not all((found := stamp(cell)) and found.kind in CALENDAR for cell in cells)
    is_amount = any(means(name, "no item", "quantity", "sales") for name in names)
    are_whole = all(whole_in(cell) is not None for cell in cells)
    return are_whole and not is_amount and count < len(column.places)


def _split(name: str, column: Column, sizes: Array) -> Split:
    column = column.mapped(shown)
    commonest = column.cells[np.bincount(column.places).argmax()]
    sums = np.bincount(column.places, sizes / (sizes.max() or 1))
    few = (
        zip(column.cells, sums / (sums.sum() or 1), strict=True) if len(sums) <= FEW_VALUES else ()
    )
    shares = {value: float(share) for value, share in sorted(few, key=lambda x: (-x[1], x[0]))}
    return Split(name, len(sums), shares, commonest)
