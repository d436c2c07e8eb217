"""A table as one with a row an item, and the periods across its header."""

from collections.abc import Iterable, Sequence

import numpy as np

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import CHOICES, filled, is_blank, listed, places, readings, shown
from policies.reading.flags import Ambiguous, Flags
from policies.reading.guess.axes import Axis, fullest, unlabelled
from policies.reading.guess.measures import (
    Labels,
    chosen_measure,
    label_rows,
    measure_row,
    tell_apart,
)
from policies.reading.guess.roles import roles_of
from policies.reading.guess.row_codes import sku_of_rows
from policies.reading.guess.sublabels import measures_of_periods, over_measures, spread_over_labels
from policies.reading.guess.wide import Outline, completed
from policies.reading.guess.years import are_successive
from policies.reading.layout import Omission, Roles, Wide
from policies.reading.table import HEAD, UNCOMPUTED, Cell, Column, Table, column_of
from policies.reading.words import means


def as_rows(table: Table, axis: Axis | None, flags: Flags) -> Wide:
    """The layout, or a question."""
    flags.refuse("with a row an item, the periods are in the header", "date")
    axis = axis or _plain_header(table, flags)
    top, first = axis.place, _first_line(table, axis)
    above = [row for row in table.rows(slice(max(top - 2, 0), top)) if filled(row) > 1]
    own, *below = table.rows(slice(top, first))
    axis = spread_over_labels(axis, [*below, *above])
    header = list(zip(*above, own, *below, strict=True))
    names = [_names(axis.labels.at(j), cells) for j, cells in enumerate(header)]

    is_line = ~table.repeats(top)
    is_line[:first], is_line[first : first + 1] = False, True
    lines = is_line.nonzero()[0]
    roles = roles_of(names, flags)
    warnings: list[str] = []
    if roles.sku is None:
        sku, warnings = sku_of_rows(table, lines, roles, axis)
        roles = roles._replace(sku=sku)
    codes, by_line = _codes_and_measures(table, lines, roles, axis, flags)

    by_place, remarks = measures_of_periods(axis, [*above, *below], names, flags)
    titles = [cell for row in (*table.rows(slice(top)), *below) for cell in row]
    measure = chosen_measure(
        by_line or by_place, flags.quantity, titles, or_="" if by_line else _as_periods(by_place)
    )
    skipped = chosen_measure(by_place, None) if by_line else measure
    omissions = [Omission(skipped.why, places=list(skipped.others), are_units=False)]
    if by_line and codes:
        omissions.append(Omission(measure.why, lines[list(measure.others)], are_units=False))
        kept = [k for k in by_line if k not in measure.others]
        lines, codes = lines[kept], codes.take(kept)
    outline = Outline(
        shape="rows",
        table=table,
        header=top,
        axis=axis,
        roles=roles,
        lines=lines,
        codes=codes,
        measure=measure,
        skipped=set(skipped.others),
        is_overlong=table.overlong[lines] & ~table.overlong[top],
        omissions=omissions,
        remarks=remarks,
        warnings=warnings,
    )
    return completed(outline, flags)


def _as_periods(labels: Labels) -> str:
    first, last = min(labels, default=0) + 1, max(labels, default=0) + 1
    return f'; or, if each is a period by itself, --periods "#{first}:#{last}"'


def _plain_header(table: Table, flags: Flags) -> Axis:
    """A header in which no label is known as a period."""
    ends = [end for end in series.ends(flags.periods or ":") if end]
    holding = (i for i, row in enumerate(table.head[:HEAD]) if ends and places(ends[0], [row]))
    top = next(holding, fullest(table))
    return over_measures(table, top) or unlabelled(top, column_of(table.head[top]))


def _first_line(table: Table, axis: Axis) -> int:
    spots = axis.is_period.nonzero()[0].tolist()
    first = axis.place + 1
    while (
        first < table.height - 1
        and spots
        and _continues_header(table.rows([first])[0], spots, axis)
    ):
        first += 1
    return first


def _continues_header(row: Sequence[Cell], spots: list[int], axis: Axis) -> bool:
    under = [row[j] for j in spots if not is_blank(row[j])]
    if axis.is_joined and under and all(map(series.is_year, under)) and are_successive(under):
        return True
    if any(map(readings, row)) or UNCOMPUTED in under:
        return False
    return 2 * len(under) > len(spots) or any(means(x, "code", "item") for x in row)


def _names(label: Cell, header: Sequence[Cell]) -> tuple[Cell, ...]:
    """A column goes by its label, by each of its header's cells, and by runs of those."""
    parts = list(dict.fromkeys(shown(x) for x in header if x != ""))
    joined = [" ".join(parts[i:]) for i in range(len(parts))]
    return (label if label != "" else " ".join(parts), *joined, *parts)


def _codes_and_measures(
    table: Table, lines: Array, roles: Roles, axis: Axis, flags: Flags
) -> tuple[Column | None, Labels]:
    """Each line's code; and its measure, where an item has a row for each of several."""
    if roles.sku is None:
        return None, {}
    codes, spots = table.column(roles.sku, lines), range(len(lines))
    columns = {j: table.column(j, lines) for j in range(int(axis.is_period.argmax()))}
    few = {j: x for j, x in columns.items() if j != roles.sku and len(x.cells) < HEAD}
    free = (column.listed() for j, column in few.items() if j not in roles.taken)
    if measures := measure_row(free, spots, flags.quantity):
        return codes.carried(), measures
    blanks = codes.each(is_blank).sum()
    if 2 * blanks < len(lines):
        return codes, {}
    if carried := _carried_beside_labels(codes, few.values()):
        return carried, {}
    if 2 * blanks > len(lines) and not flags.sku:
        others = [roles.flag_name(j) for j in range(table.width) if not axis.each_stamp[j]]
        raise Ambiguous(
            f"{roles.name(roles.sku)!r} is empty on most lines, so which column is the sku? Give "
            f"--sku with one of {listed(others, CHOICES)}"
        )
    return codes, {}


def _carried_beside_labels(codes: Column, columns: Iterable[Column]) -> Column | None:
    """A code may stand only on its item's first row, if labels repeat from item to item."""
    spots = range(len(codes.places))
    last_given = np.maximum.accumulate(np.where(codes.each(is_blank), 0, spots))
    for column in columns:
        labels = next(label_rows([column.listed()], spots), {})
        if labels and tell_apart(labels, dict(enumerate(codes.places[last_given].tolist()))):
            is_own = column.each(lambda label: label == "" or means(label, "total"))
            return codes.take(np.where(is_own, spots, last_given))
    return None
