"""A table as one with a row an item, and the periods across its header."""

from collections.abc import Sequence

import numpy as np

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import filled, folded, is_blank, is_numeric, places, readings, shown
from policies.reading.flags import Flags
from policies.reading.guess.axes import Axis, fullest, split_label, unlabelled
from policies.reading.guess.measures import chosen_measure, measure_row
from policies.reading.guess.roles import roles_of
from policies.reading.guess.wide import Outline, completed
from policies.reading.layout import Roles, Wide
from policies.reading.table import HEAD, UNCOMPUTED, Cell, Table, column_of
from policies.reading.words import NO_DEMAND, means


def as_rows(table: Table, axis: Axis | None, flags: Flags) -> Wide:
    """The layout, or a question."""
    flags.refuse("with a row an item, the periods are in the header", "date")
    axis = axis or _plain_header(table, flags)
    spots = axis.is_period.nonzero()[0].tolist()
    top, first = axis.place, _first_line(table, axis, spots)
    above = [row for row in table.rows(slice(max(top - 2, 0), top)) if filled(row) > 1]
    own, *below = table.rows(slice(top, first))
    header = list(zip(*above, own, *below, strict=True))
    names = [_names(axis.labels.at(j), cells) for j, cells in enumerate(header)]

    is_line = ~table.repeats(top)
    is_line[:first], is_line[first : first + 1] = False, True
    lines = is_line.nonzero()[0]
    roles = roles_of(names, flags, flags.where)
    if roles.sku is None:
        roles = roles._replace(sku=_sku(table, lines, roles, axis))
    codes = None if roles.sku is None else table.column(roles.sku, lines)

    by_line = _measure_of_each_line(table, lines, roles, min(spots, default=0))
    by_place = measure_row([*above, *below], spots)
    by_place = by_place or {j: split_label(axis.labels.at(j))[1] for j in spots}
    titles = [cell for row in (*table.rows(slice(top)), *below) for cell in row]
    measure = chosen_measure(by_line or by_place, flags.quantity, also=titles)
    skipped = chosen_measure(by_place, None).others if by_line else measure.others
    if by_line and codes:
        kept = [k for k in by_line if k not in measure.others]
        lines, codes = lines[kept], codes.carried().take(kept)
    outline = Outline(
        shape="rows",
        table=table,
        axis=axis,
        roles=roles,
        lines=lines,
        codes=codes,
        where=flags.where,
        measure=measure,
        skipped=set(skipped),
        is_overlong=table.overlong[lines] & ~table.overlong[top],
    )
    return completed(outline, flags)


def _plain_header(table: Table, flags: Flags) -> Axis:
    """A header in which no label is known as a period."""
    ends = [end for end in series.ends(flags.periods or ":") if end]
    holding = (i for i, row in enumerate(table.head[:HEAD]) if ends and places(ends[0], [row]))
    top = next(holding, fullest(table))
    return unlabelled(top, column_of(table.head[top]))


def _first_line(table: Table, axis: Axis, spots: list[int]) -> int:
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
    if axis.is_joined and under and all(map(series.is_year, under)):
        return True
    if any(map(readings, row)) or UNCOMPUTED in under:
        return False
    return 2 * len(under) > len(spots) or any(means(x, "code", "item") for x in row)


def _names(label: Cell, header: Sequence[Cell]) -> tuple[Cell, ...]:
    """A column goes by its label, by each of its header's cells, and by runs of those."""
    parts = list(dict.fromkeys(shown(x) for x in header if x != ""))
    joined = [" ".join(parts[i:]) for i in range(len(parts))]
    return (label if label != "" else " ".join(parts), *joined, *parts)


def _measure_of_each_line(table: Table, lines: Array, roles: Roles, before: int) -> dict[int, str]:
    """Where an item has a row for each of several measures, the column that says which."""
    if roles.sku is None:
        return {}
    columns = (table.column(j, lines) for j in range(before) if j not in roles.taken)
    few = (column.listed() for column in columns if len(column.cells) < HEAD)
    return measure_row(few, range(len(lines)))


def _sku(table: Table, lines: Array, roles: Roles, axis: Axis) -> int | None:
    """A column that is named like codes; else the likeliest of those that are no periods."""
    names = roles.names
    free = [j for j, s in enumerate(axis.each_stamp) if not s and j not in roles.by.values()]
    for kind in ("code", "item", "label"):
        named = [j for j in free if any(means(name, kind) for name in names[j])]
        if named:
            return named[0]
    free = [j for j in free if j not in roles.taken]
    found = _likely_codes(table, lines, roles, free, axis)
    numbers = [shown(cell) for cell in table.column(0, lines[:3]).listed()]
    if numbers in (["0", "1", "2"], ["1", "2", "3"]) and means(names[0][0], "counter"):
        found.sort(key=lambda j: j == 0)  # it only counts the rows
    return next(iter(found), None)


def _likely_codes(
    table: Table, lines: Array, roles: Roles, free: list[int], axis: Axis
) -> list[int]:
    """Those before the periods or with text, that are no figures; then the first; a description."""
    heads = {j: table.column(j, lines[:HEAD]).listed() for j in free}
    texts = [j for j in free if not is_numeric(heads[j])]
    first_period = next((j for j, s in enumerate(axis.each_stamp) if s), table.width)
    leading = [j for j in free if j in texts or j < first_period]
    found = [j for j in leading if not means(roles.names[j][0], *NO_DEMAND)]
    if found and found[0] in texts:  # a category may stand before the codes
        worded = [j for j in found if not all(x == "" or readings(x) for x in heads[j])]
        found = [
            j for j in worded if 2 * len(np.unique(table.codes[lines, j])) > len(lines)
        ] or found
    if 0 in leading and (0 in texts or not means(roles.names[0][0], "money", "fact")):
        found.append(0)
    return found + [j for j in texts if folded(roles.names[j][0]) == "description"]
