"""A table as one with a column an item, and the periods down it."""

import re

import numpy as np
from attrs import evolve

from policies.reading.cells import filled, is_numeric, place, places, shown, whole_in
from policies.reading.dates import stamp_at
from policies.reading.flags import Flags, Misfit, UnreadableError
from policies.reading.guess.axes import Axis, fullest
from policies.reading.guess.header import Header
from policies.reading.guess.measures import (
    Labels,
    chosen_measure,
    crossed_rows,
    is_among,
    label_rows,
    measure_row,
)
from policies.reading.guess.roles import kept_lines, roles_of
from policies.reading.guess.wide import Outline, completed
from policies.reading.layout import BY_WHERE, Names, Omission, Roles, Wide
from policies.reading.table import HEAD, Cell, Table, column_of
from policies.reading.words import means

SWAPPED = "; or, if those are the items, with the label of the units in the other row"


def as_columns(table: Table, axis: Axis | None, header: Header | None, flags: Flags) -> Wide:
    """The layout, or a question. A flag names a row here, as it names a column elsewhere."""
    top = header.row if header else fullest(table)
    if top is None:
        raise UnreadableError("no row above the first period names the items; add one")
    _check_lengths(table, top)
    date = axis.place if axis else _column_of_labels(table, top)
    across = _turned_axis(table, axis, date, top)
    names = _row_names(table, across, date)
    [titles] = table.rows([top])
    column_names: Names = [(title,) for title in titles]
    _refuse_columns_as_keys(flags, names, column_names)

    on_rows = [each for each in flags.where if not places(each.column, names)]
    on_items = [each for each in flags.where if each not in on_rows]
    filters = [place("--where", each.column, column_names) for each in on_rows]
    body = np.arange(top + 1, table.height)
    is_kept, warnings = kept_lines(table, body, evolve(flags, where=tuple(on_rows)), filters, {})
    flags = evolve(flags, where=tuple(on_items))
    roles = roles_of(names, flags)

    apart = {date, axis and axis.year, *filters}
    spots = [j for j in range(table.width) if j not in apart]
    first = max(int(across.is_period.argmax()), top + 1) if axis else 0
    heading = table.rows(slice(min(first, 2 * HEAD)))
    pair = crossed_rows(heading, spots)
    sku, labels = _codes_and_measures(heading, spots, pair, top, roles, flags)
    roles = roles._replace(sku=sku)
    titles = [cell for i, row in enumerate(heading) if i != sku for cell in row]
    measure = chosen_measure(labels, flags.quantity, titles, or_=SWAPPED if pair else "")
    lines = np.array([j for j in spots if j not in measure.others], int)
    codes = table.block(table.codes[sku])
    is_merged = labels or pair
    dropped = body[~is_kept & across.is_period[body]].tolist()
    outline = Outline(
        shape="columns",
        table=table.turned(),
        header=top,
        axis=across,
        roles=roles,
        lines=lines,
        codes=(codes.carried() if is_merged else codes).take(lines),
        measure=measure,
        skipped={
            *range(top + 1),
            *table.repeats(top).nonzero()[0].tolist(),
            *body[~is_kept].tolist(),
        },
        is_overlong=np.zeros(len(lines), bool),
        date=date,
        omissions=(
            Omission(BY_WHERE, places=dropped),
            Omission(measure.why, np.array(list(measure.others), int), are_units=False),
        ),
        warnings=warnings,
    )
    return completed(outline, flags)


def _codes_and_measures(
    heading: list[list[Cell]],
    spots: list[int],
    pair: list[int],
    top: int,
    roles: Roles,
    flags: Flags,
) -> tuple[int, Labels]:
    """The row of the codes, and each column's measure if there are several.

    Of two rows that repeat under each other, one holds the codes. The other holds measures, unless
    a flag makes it a key.
    """
    sku = top if roles.sku is None else roles.sku
    named = measure_row([row for row in heading if filled(row) > 1], spots)
    if named or not pair:
        return sku, named
    labels = {i: next(label_rows([heading[i]], spots)) for i in pair}
    keys = {*roles.taken, *roles.kept.values(), *roles.filters} - {roles.sku}

    def drawbacks(i: int) -> tuple[bool, ...]:
        is_named = roles.sku == i or any(means(name, "code", "item") for name in roles.names[i])
        return (
            i in roles.by.values(),
            is_among(flags.quantity, labels[i].values()),
            not is_named,
            i in keys,
        )

    sku, other = sorted(pair, key=drawbacks)
    return sku, {} if other in keys else labels[other]


def _check_lengths(table: Table, top: int) -> None:
    overlong = top + table.overlong[top:].nonzero()[0]
    if len(overlong) and overlong[0] != top:
        i = overlong[0]
        raise UnreadableError(
            f"line {table.lines[i]:,}, the row of {shown(table.column(0).at(i))!r}, has more cells "
            "than the header"
        )


def _refuse_columns_as_keys(flags: Flags, rows: Names, columns: Names) -> None:
    for name in flags.by:
        if places(name, columns) and not places(name, rows):
            raise Misfit(
                f"--by {name!r} cannot apply: with a column an item it names a row. Plan one at a "
                f'time, with --where "{name}=…"'
            )


def starts_with_text(table: Table, top: int) -> bool:
    """Whether the first column holds text below the header; 007 is text."""
    cells = table.column(0, slice(top + 1, top + HEAD)).listed()
    return not is_numeric(x for x in cells if not re.match(r"0\d", shown(x)))


def _column_of_labels(table: Table, top: int) -> int | None:
    """The first column, if it labels the periods in some way of its own."""
    title, *labels = table.column(0, slice(top, None)).listed()
    numbers = list(map(whole_in, labels))
    counts = numbers in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    is_counter = counts and len(numbers) > 5 and not table.is_frame
    has_labels = title == "" or starts_with_text(table, top) or is_counter
    return 0 if has_labels and table.width > 1 else None


def _turned_axis(table: Table, axis: Axis | None, date: int | None, top: int) -> Axis:
    """A label for each row, of which only those below the header can be periods."""
    rows = range(table.height)
    if axis:
        stamps = [stamp if i > top else None for i, stamp in enumerate(axis.each_stamp)]
        return evolve(axis, labels=column_of(axis.labels.listed()), stamps=stamps)
    if date is not None:
        return Axis(date, column_of(table.column(date).listed()), [None] * table.height)
    stamps = [stamp_at("#", i - top if i > top else None) for i in rows]
    return Axis(0, column_of([f"row {i - top}" for i in rows]), stamps)


def _row_names(table: Table, axis: Axis, date: int | None) -> Names:
    labels = axis.labels.listed()
    written = labels if date is None else table.column(date).listed()
    return [
        (own,) if label == "" else (label, own) for label, own in zip(labels, written, strict=True)
    ]
