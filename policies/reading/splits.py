"""The columns that an item's lines were added up over, and each value's share of the units."""

import re
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.reading.account import Split
from policies.reading.cells import is_blank, readings, shown, whole_in
from policies.reading.dates import is_in_calendar
from policies.reading.layout import Wide
from policies.reading.read_log import Sales
from policies.reading.read_wide import units_in
from policies.reading.table import Cell, Column, Table, column_of, spread
from policies.reading.words import means

FEW_VALUES = 12
PARTS_OF_TIME = "year", "quarter", "month", "week", "day", "clock"
SAMPLE = 50  # cells, to see what a column holds


class _Rank(NamedTuple):
    """What makes a column less likely to matter, the gravest first."""

    has_many_values: bool
    is_no_place_or_status: bool
    holds_fractions_or_dates: bool
    holds_numbers: bool
    is_constant_within_periods: bool
    values: int


def splits_of_log(sales: Sales, is_read: Array) -> tuple[Split, ...]:
    """The columns that vary among the lines of an item that are read, the likeliest first."""
    layout = sales.layout
    lines, items = layout.lines[is_read], sales.items[is_read]
    sizes, periods = np.abs(sales.units.values[is_read]), sales.cells[is_read[sales.counts]]
    used = {layout.date, layout.year, layout.quantity, *layout.roles.taken}
    ranked = []
    for j in sorted(set(range(sales.table.width)) - used):
        names, column = layout.roles.names[j], _by_beginnings(sales.table.column(j, lines))
        if _varies_within(items, column) and _may_sort_lines(names, column):
            rank = _Rank(
                has_many_values=len(column.cells) > FEW_VALUES,
                is_no_place_or_status=not any(means(x, "place", "status") for x in names),
                holds_fractions_or_dates=_holds_fractions_or_dates(column),
                holds_numbers=all(map(readings, _sample(column))),
                is_constant_within_periods=not _varies_within(periods, column),
                values=len(column.cells),
            )
            ranked.append((rank, j, _split(layout.roles.flag_name(j), column, sizes)))
    return tuple(split for _, _, split in sorted(ranked))


def _by_beginnings(column: Column) -> Column:
    """Documents have many numbers, but their few kinds may stand in front: `INV-*`, `PO-*`."""
    if len(column.cells) <= FEW_VALUES:
        return column
    some = [column.cells[k] for k in spread(np.arange(len(column.cells)), 40 * SAMPLE).tolist()]
    kinds = set(map(_beginning, some)) - {""}
    are_kinds = 1 < len(kinds) <= FEW_VALUES and all(kind.endswith("*") for kind in kinds)
    return column.mapped(_beginning) if are_kinds and "*" not in kinds else column


def _beginning(cell: Cell) -> str:
    return re.sub(r"\d.*", "*", shown(cell), count=1, flags=re.DOTALL)


def splits_of_wide(table: Table, layout: Wide) -> list[Split]:
    """With a column an item, --period adds up the rows of one day, whatever stands beside them."""
    spots, stamps = layout.periods.spots, layout.periods.stamps
    if layout.shape != "columns" or len(spots) == len(layout.periods.places):
        return []
    days = column_of(spots).mapped(stamps.get).places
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
    cells, count, lines = _sample(column), len(column.cells), len(column.places)
    if not cells or any(means(name, *PARTS_OF_TIME) for name in names):
        return False
    if count > FEW_VALUES and (2 * count > lines or _holds_fractions_or_dates(column)):
        return False
    is_amount = any(means(name, "no item", "quantity", "sales") for name in names)
    return not (all(map(readings, cells)) and (is_amount or count == lines))


def _holds_fractions_or_dates(column: Column) -> bool:
    cells = _sample(column)
    if all(map(readings, cells)):
        return None in map(whole_in, cells)
    return all(map(is_in_calendar, cells))


def _split(name: str, column: Column, sizes: Array) -> Split:
    column = column.mapped(shown)
    commonest = column.cells[np.bincount(column.places).argmax()]
    if len(column.cells) > FEW_VALUES:
        return Split(name, len(column.cells), {}, commonest)
    sums = np.bincount(column.places, sizes / (sizes.max() or 1))
    shares = zip(column.cells, (sums / (sums.sum() or 1)).tolist(), strict=True)
    largest_first = sorted(shares, key=lambda pair: (-pair[1], pair[0]))
    return Split(name, len(column.cells), dict(largest_first), commonest)
