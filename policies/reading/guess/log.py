"""A table as a log, with a line for each sale."""

import math
from collections.abc import Iterator

import numpy as np

from hitting.arrays import Array
from policies.output.wording import with_verb
from policies.reading.cells import Notation, is_blank, notation_of, numbers, shown, spelling
from policies.reading.flags import Ambiguous, Flags, Misfit
from policies.reading.guess.axes import Axis
from policies.reading.guess.calendar import calendar_of
from policies.reading.guess.header import Header
from policies.reading.guess.log_columns import named_quantity, quantity_column, sku_column
from policies.reading.guess.roles import kept_lines, roles_of
from policies.reading.layout import BY_WHERE, OF_TOTALS, Log, Omission
from policies.reading.table import EMPTY, Column, Table, combined
from policies.reading.words import means


def as_log(table: Table, axis: Axis, header: Header, flags: Flags) -> Log:
    """The layout, or a question."""
    roles = roles_of(header.names, flags)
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

    body, others, omissions = _body(table, axis, header, sku)
    written = table.column(sku, body)
    carries_codes = _heads_runs(written)
    if not flags.sku and _holds_no_codes(written, carries_codes, header, axis, body):
        question = header.question("sku", header.texts, also=list(header.samples))
        raise Ambiguous(f"{header.name(sku)!r} is empty on most lines, so {question}")
    codes = written.carried() if carries_codes else written
    is_kept, filter_warnings = kept_lines(table, body, flags, roles.filters, {sku: codes})
    lines, codes = body[is_kept], codes.take(is_kept)
    if axis.others and _is_one_date_for_each_item(codes, axis.labels.take(lines)):
        raise header.question("date", axis.others, also=[axis.place])

    used = [j for j in (quantity, *roles.fields.values()) if j is not None]
    notation = notation_of(table.block(table.codes[lines][:, used]).cells, flags, table.decimal)
    calendar = calendar_of(axis, lines, codes, header, flags)
    read = {axis.place, axis.year, quantity, *roles.taken, *roles.kept.values(), *roles.filters}
    return Log(
        roles=roles,
        header=header.row,
        lines=lines,
        codes=codes,
        is_total=_closing_totals(table, lines, codes, axis, quantity, notation),
        date=axis.place,
        year=axis.year,
        dates=axis.labels.take(lines),
        calendar=calendar,
        quantity=quantity,
        factor=factor,
        notation=notation,
        absent=0 if flags.absent == "zero" else math.nan,
        aside=(*(roles.name(j) for j in range(table.width) if j not in read), *others),
        omissions=(Omission(BY_WHERE, body[~is_kept]), *omissions),
        remarks=axis.remarks,
        warnings=(*_of_missing_codes(written, carries_codes), *filter_warnings),
    )


def _body(
    table: Table, axis: Axis, header: Header, sku: int
) -> tuple[Array, list[str], list[Omission]]:
    """The rows that are lines of the log; the names of totals and remarks; and the other rows."""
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
    omissions = [
        Omission(OF_TOTALS, rows[is_other]),
        Omission("above the header", np.arange(header.row or 0), are_units=False),
    ]
    is_other[undated - header.first] |= is_repeated_header & (header.first > 0)
    return rows[~is_other], list(dict.fromkeys(names)), omissions


def _is_one_date_for_each_item(codes: Column, dates: Column) -> bool:
    """Then it is a fact about the item, such as its launch, and not the date of a sale."""
    pairs, _ = combined([codes.places, dates.places])
    return len(pairs) == len(codes.cells) <= len(codes.places) / 2


def _heads_runs(codes: Column) -> bool:
    """A code that heads a run of empty cells holds for them, if the table is written that way."""
    if "" not in codes.cells:
        return False
    is_given = codes.each(lambda code: code != "")
    missing, given = int((~is_given).sum()), codes.places[is_given]
    stand_once = len(np.unique(given)) == len(given) and 4 * missing >= len(is_given)
    head_runs = (given[1:] != given[:-1]).all() and 2 * missing >= len(is_given)
    return bool(is_given[0] and (stand_once or head_runs))


def _holds_no_codes(
    codes: Column, heads_runs: bool, header: Header, axis: Axis, body: Array
) -> bool:
    """Whether a column is empty on most lines, and not because each code heads its item's lines.

    Where one does, the dates start again with it. A full column of text is the rival.
    """
    if 2 * codes.each(is_blank).sum() <= len(body):
        return False
    if not heads_runs:
        return True
    dates = axis.labels.places[body]
    runs = 1 + (dates[1:] != dates[:-1]).sum()
    go_on = runs == len(np.unique(dates)) < len(body) or len(codes.cells) == 2
    return bool(go_on and any(len(set(header.samples[j])) > 1 for j in header.texts))


def _of_missing_codes(codes: Column, heads_runs: bool) -> Iterator[str]:
    missing = int(codes.each(lambda code: code == "").sum())
    lines = with_verb(missing, "line", "has no item code, and counts", "have no code, and count")
    if missing:
        yield f"{lines} for {'the item above' if heads_runs else 'no item'}; see --sku"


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
