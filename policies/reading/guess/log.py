"""A table as a log, with a line for each sale."""

import numpy as np

from hitting.arrays import Array
from policies.output.wording import counted, with_verb
from policies.reading.cells import Notation, notation_of, numbers, shown, spelling
from policies.reading.flags import Flags, Misfit
from policies.reading.guess.axes import Axis
from policies.reading.guess.calendar import calendar_of
from policies.reading.guess.header import Header
from policies.reading.guess.log_columns import named_quantity, quantity_column, sku_column
from policies.reading.guess.roles import kept_lines, roles_of
from policies.reading.layout import Log
from policies.reading.table import EMPTY, Column, Table, combined
from policies.reading.words import means


def as_log(table: Table, axis: Axis, header: Header, flags: Flags) -> Log:
    """The layout, or a question."""
    roles = roles_of(header.names, flags, flags.where)
    if axis.place in roles.taken:
        raise Misfit(f"{header.name(axis.place)!r} holds the dates, and cannot serve for more")
    if axis.rivals:
        raise header.question("date", [axis.place, *axis.rivals], also=axis.others)
    sku = sku_column(header, roles.taken) if roles.sku is None else roles.sku
    roles = roles._replace(sku=sku)
    if flags.quantity:
        keys = {axis.place, sku, *roles.by.values()}
        quantity, factor = named_quantity(header, flags.quantity, keys)
    else:
        quantity, factor = quantity_column(header, roles.taken), 1

    body, remarks = _body(table, axis, header, sku)
    carries_codes, code_warnings = _how_to_take_missing_codes(table.column(sku, body))
    codes = table.column(sku, body).carried() if carries_codes else table.column(sku, body)
    is_kept, filter_warnings = kept_lines(table, body, flags.where, roles.filters, {sku: codes})
    lines, codes = body[is_kept], codes.take(is_kept)
    if axis.others and _is_one_date_for_each_item(codes, axis.labels.take(lines)):
        raise header.question("date", axis.others, also=[axis.place])

    used = [j for j in (quantity, *roles.fields.values()) if j is not None]
    notation = notation_of(table.block(table.codes[lines][:, used]).cells, flags, table.decimal)
    calendar = calendar_of(axis, lines, header, flags)
    read = {axis.place, quantity, *roles.taken, *roles.kept.values(), *roles.filters}
    return Log(
        roles=roles,
        header=header.row,
        lines=lines,
        codes=codes,
        is_total=_closing_totals(table, lines, codes, axis, quantity, notation),
        date=axis.place,
        dates=axis.labels.take(lines),
        calendar=calendar,
        quantity=quantity,
        factor=factor,
        notation=notation,
        aside=(*(roles.name(j) for j in range(table.width) if j not in read), *remarks),
        warnings=(*code_warnings, *filter_warnings),
    )


def _body(table: Table, axis: Axis, header: Header, sku: int) -> tuple[Array, list[str]]:
    """The rows that are lines of the log, and the names of the totals and remarks among them."""
    rows = np.arange(header.first, table.height)
    is_other = table.column(sku, rows).each(lambda code: means(code, "total"))
    undated = rows[~axis.is_period[rows]]
    is_repeated_header = (table.codes[undated] == table.codes[header.first - 1]).all(1)
    keys = table.codes[undated][:, [sku, axis.place]]
    is_total = table.block(keys).each(lambda cell: means(cell, "total", "subtotal")).any(1)
    is_remark = (keys == EMPTY).all(1) | (table.filled(undated) == 1)
    is_other[undated - header.first] |= is_total | is_remark
    names = [
        next(shown(cell) for cell in (row[sku], *row, "an empty line") if cell != "")
        for row in table.rows(rows[is_other])
    ]
    is_other[undated - header.first] |= is_repeated_header & (header.first > 0)
    return rows[~is_other], list(dict.fromkeys(names))


def _is_one_date_for_each_item(codes: Column, dates: Column) -> bool:
    """Then it is a fact about the item, such as its launch, and not the date of a sale."""
    pairs, _ = combined([codes.places, dates.places])
    return len(pairs) == len(codes.cells) <= len(codes.places) / 2


def _how_to_take_missing_codes(codes: Column) -> tuple[bool, list[str]]:
    """A code that heads a run of empty cells holds for them, if the table is written that way."""
    is_given = codes.each(lambda code: code != "")
    missing, given = int((~is_given).sum()), codes.places[is_given]
    if not missing:
        return False, []
    stand_once = len(np.unique(given)) == len(given) and 4 * missing >= len(is_given)
    head_runs = (given[1:] != given[:-1]).all() and 2 * missing >= len(is_given)
    if is_given[0] and (stand_once or head_runs):
        one, several = "counts for the item above it", "count for the item above them"
        return True, [
            f"{counted(missing, 'line')} without a code {one if missing == 1 else several}"
        ]
    one, several = "has no item code, and counts", "have no item code, and count"
    return False, [f"{with_verb(missing, 'line', one, several)} for no item"]


def _closing_totals(
    table: Table, lines: Array, codes: Column, axis: Axis, quantity: int | None, notation: Notation
) -> Array:
    """Which lines come last for their item, have no date, and hold the sum of its other lines."""
    is_undated = table.codes[lines, axis.place] == EMPTY
    if quantity is None or not is_undated.any():
        return np.zeros(len(lines), bool)
    _, items = combined([codes.mapped(spelling).places])
    units = np.nan_to_num(numbers(table.column(quantity, lines), notation).values)
    sums = np.bincount(items, units * axis.is_period[lines])
    last = np.zeros(len(sums), int)
    np.maximum.at(last, items, np.arange(len(lines)))
    is_last = last[items] == np.arange(len(lines))
    return is_undated & is_last & np.isclose(units, sums[items])  # type: ignore[no-any-return]
