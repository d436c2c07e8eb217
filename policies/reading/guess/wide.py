"""A table with a row an item, or a column an item: the same table, turned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import is_numeric, notation_of, numbers, shown
from policies.reading.flags import Condition, Flags
from policies.reading.guess.axes import SAMPLE, Axis
from policies.reading.guess.items import Lines
from policies.reading.guess.measures import Measure
from policies.reading.guess.periods import periods_of
from policies.reading.guess.roles import kept_lines
from policies.reading.layout import Roles, Wide
from policies.reading.table import Column, Table, spread


class Outline(NamedTuple):
    """What `rows` and `columns` each find out. From here on, an item is a row of `table`."""

    shape: str
    table: Table
    axis: Axis
    roles: Roles
    lines: Array
    codes: Column | None  # one for each line
    where: Sequence[Condition]
    measure: Measure
    skipped: set[int]  # the places that cannot be periods
    is_overlong: Array
    date: int | None = None
    warnings: Sequence[str] = ()


def completed(outline: Outline, flags: Flags) -> Wide:
    """The layout: which places are the periods, and which lines the items."""
    table, roles, lines = outline.table, outline.roles, outline.lines
    free = [j for j in range(table.width) if j not in roles.taken and j not in outline.skipped]
    sample = spread(lines, SAMPLE)

    def holds_numbers(j: int) -> bool:
        return is_numeric(table.column(j, sample).listed())

    periods = periods_of(outline.axis, roles.names, free, holds_numbers, flags)
    spots = periods.spots
    cells = table.block(table.codes[lines][:, spots])
    facts = table.block(table.codes[lines][:, list(roles.fields.values())])
    notation = notation_of([*cells.cells, *facts.cells], flags, table.decimal)

    codes = outline.codes or Column(list(range(1, len(lines) + 1)), np.arange(len(lines)))
    shown_codes = list(map(shown, codes.listed()))
    found = Lines(
        table, lines, shown_codes, numbers(cells, notation), outline.shape == "columns"
    ).sorted()
    is_kept, filter_warnings = kept_lines(
        table, lines, outline.where, roles.filters, {roles.sku: codes}
    )
    is_kept &= found.is_item

    unused = sorted(set(free).difference(spots, roles.kept.values(), roles.filters))
    warnings = [*outline.warnings, *periods.warnings, *filter_warnings]
    if outline.codes is None:
        warnings.append("no item codes were found, so rows are numbered; see --sku")
    return Wide(
        shape=outline.shape,
        roles=roles,
        date=outline.date,
        lines=lines[is_kept],
        codes=[code for code, kept in zip(shown_codes, is_kept, strict=True) if kept],
        is_doubtful=found.is_doubtful[is_kept],
        is_overlong=outline.is_overlong[is_kept],
        periods=periods,
        measure=outline.measure.name,
        factor=outline.measure.factor,
        notation=notation,
        unused=tuple(unused),
        aside=(
            *found.aside,
            *dict.fromkeys(outline.measure.others.values()),
            *map(roles.name, unused),
        ),
        warnings=tuple(warnings),
    )
