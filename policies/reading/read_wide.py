"""Step 2 for a row or a column an item: read by the layout."""

from collections.abc import Sequence

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import Notation, Numbers, is_blank, numbers, shown
from policies.reading.histories import Fault, History, rounded, totals_of
from policies.reading.layout import Wide
from policies.reading.table import Cell, Table

DOUBT = "may be a total or another figure, and no item"


def text_in(cell: Cell, where: str) -> Fault:
    """The fault of a cell that is no number."""
    return Fault("text in a cell", f"{shown(cell)[:40]!r} in {where}")


def as_setting(cell: Cell, notation: Notation) -> Cell:
    """A setting as a number where it is one, and else as typed. A blank one is never 0."""
    number = None if is_blank(cell) else notation.number(cell)
    return cell if number is None else number


def as_kept(cell: Cell) -> Cell:
    """A cell that is carried into the plan: a number or a text."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell if isinstance(cell, int | float) and np.isfinite(cell) else shown(cell)


def read_wide(table: Table, layout: Wide) -> list[History]:
    """A history for each line."""
    table = layout.upright(table)
    roles, lines, periods = layout.roles, layout.lines, layout.periods
    spots = periods.spots
    values, is_text = units_in(table, layout, lines, spots)
    totals = totals_of(added_up(values, layout))

    keys, fields, kept = (
        table.rows(lines, list(named.values())) for named in (roles.by, roles.fields, roles.kept)
    )
    faults = {}
    for k in np.flatnonzero(is_text.any(1)).tolist():
        t = int(is_text[k].argmax())
        faults[k] = text_in(table.cells[table.codes[lines[k], spots[t]]], roles.name(spots[t]))
    for k in layout.is_overlong.nonzero()[0].tolist():
        faults[k] = Fault("too many cells", "is a separator left unquoted?")
    return [
        History(
            sku=code,
            totals=totals[k],
            keys=tuple(map(shown, keys[k])),
            fields={
                x: as_setting(cell, layout.notation)
                for x, cell in zip(roles.fields, fields[k], strict=True)
            },
            kept=dict(zip(roles.kept, map(as_kept, kept[k]), strict=True)),
            notes=(DOUBT,) if layout.is_doubtful[k] else (),
            fault=faults.get(k),
        )
        for k, code in enumerate(layout.codes)
    ]


def units_in(table: Table, layout: Wide, lines: Array, spots: Sequence[int]) -> Numbers:
    """The units at some places along some lines, of a table that has a row an item."""
    values, is_text = numbers(table.block(table.codes[lines][:, spots]), layout.notation)
    if table.copies is not None:  # a merged cell holds its units once
        values[table.copies[lines][:, spots]] = np.nan
    return Numbers(values * layout.factor, is_text)


def added_up(values: Array, layout: Wide) -> Array:
    """The sum for each period; one with a cell that is not observed is not observed."""
    sizes = [len(group) for group in layout.periods.places]
    if max(sizes) == 1 and layout.factor == 1:
        return values
    return rounded(np.add.reduceat(values, np.cumsum([0, *sizes[:-1]]), axis=1))
