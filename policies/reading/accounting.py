"""Drawing up the account of a reading: each line or cell is counted, or left out for one reason."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from toolz import groupby

from hitting.arrays import Array
from policies.output.wording import with_verb
from policies.reading.account import Account, LeftOut
from policies.reading.cells import listed
from policies.reading.histories import History
from policies.reading.layout import BY_PERIODS, OF_TOTALS, Part, Wide
from policies.reading.read_log import Sales
from policies.reading.read_wide import added_up, units_in
from policies.reading.splits import splits_of_log, splits_of_wide
from policies.reading.table import Table, combined

OF_FAULTS = "of items with a fault"
UNOBSERVED = "in periods that are not observed"


@np.errstate(over="ignore", invalid="ignore")
def account_of_log(sales: Sales, histories: Sequence[History]) -> Account:
    """By lines."""
    layout, units = sales.layout, sales.units.values
    is_faulty = _faulty(histories)
    is_unobserved = np.zeros(len(units), bool)
    is_unobserved[sales.counts] = np.isnan(sales.totals).flat[sales.cells]
    reasons = {
        OF_TOTALS: layout.is_total,
        OF_FAULTS: is_faulty[sales.items],
        BY_PERIODS: ~sales.counts,
        UNOBSERVED: is_unobserved,
    }
    is_read, left_out = _parted(units, reasons)
    omitted = [
        _left_out(each.why, sales.units_on(each.lines).values, each.are_units)
        for each in layout.omissions
        if each.lines is not None
    ]
    totals = _totals_among(np.where(is_faulty[:, None], 0, sales.totals))
    return _account(units[is_read], "line", [*omitted, *left_out])._replace(
        added_up=splits_of_log(sales, is_read),
        remarks=(*layout.remarks, *_overlaps(sales), *_may_be_totals(histories, totals)),
    )


@np.errstate(over="ignore", invalid="ignore")
def account_of_wide(
    whole: Part[Wide], parts: Sequence[Part[Wide]], histories: Sequence[History]
) -> Account:
    """By the cells that hold a number. The whole is the only part, or was merged from them."""
    layout = whole.layout
    cells = units_in(layout.upright(whole.table), layout, layout.lines, layout.periods.spots).values
    sums = added_up(cells, layout)
    sizes = [len(group) for group in layout.periods.places]
    is_faulty = np.broadcast_to(_faulty(histories)[:, None], cells.shape)
    is_number = ~np.isnan(cells)
    reasons = {
        OF_FAULTS: is_faulty[is_number],
        UNOBSERVED: np.isnan(sums).repeat(sizes, axis=1)[is_number],
    }
    is_read, left_out = _parted(cells[is_number], reasons)
    tables = list(dict.fromkeys([*parts, whole]))
    omitted = [each for table, own in tables for each in _omitted(table, own)]
    remarks = dict.fromkeys(remark for part in tables for remark in part.layout.remarks)
    totals = layout.is_doubtful | _totals_among(np.where(layout.is_doubtful[:, None], 0, sums))
    splits = {split.column: split for part in parts[::-1] for split in splits_of_wide(*part)}
    return _account(cells[is_number][is_read], "cell", [*omitted, *left_out])._replace(
        added_up=tuple(splits.values()), remarks=(*remarks, *_may_be_totals(histories, totals))
    )


def with_other_tables(account: Account, lines: int) -> Account:
    """Nothing is known of their units."""
    remark = f"{with_verb(lines, 'line', 'of another table is', 'of other tables are')} not read"
    return account._replace(remarks=(*account.remarks, remark)) if lines else account


def _faulty(histories: Sequence[History]) -> Array:
    return np.array([history.fault is not None for history in histories])


def _parted(units: Array, reasons: dict[str, Array]) -> tuple[Array, list[LeftOut]]:
    """Which units are read; and the others, each under the first reason that applies."""
    is_read = np.ones(len(units), bool)
    left_out = []
    for why, applies in reasons.items():
        left_out.append(_left_out(why, units[is_read & applies]))
        is_read &= ~applies
    return is_read, left_out


def _left_out(why: str, values: Array, are_units: bool = True) -> LeftOut:
    return LeftOut(why, len(values), float(np.nansum(values)) if are_units else None)


def _omitted(table: Table, layout: Wide) -> Iterator[LeftOut]:
    table = layout.upright(table)
    every_period = sorted({*layout.periods.spots, *layout.periods.stamps})
    for each in layout.omissions:
        lines = layout.lines if each.lines is None else each.lines
        spots = every_period if each.places is None else each.places
        if len(lines) and len(spots):
            values = units_in(table, layout, lines, spots).values
            yield _left_out(each.why, values[~np.isnan(values)], each.are_units)


def _account(read: Array, noun: str, left_out: Iterable[LeftOut]) -> Account:
    by_reason = groupby(lambda part: part.why, [part for part in left_out if part.number])
    return Account(
        units=float(read.sum()),
        number=len(read),
        noun=noun,
        returned=float(abs(read[read < 0].sum())),
        left_out=tuple(map(_together, by_reason.values())),
    )


def _together(parts: Sequence[LeftOut]) -> LeftOut:
    units = [part.units for part in parts if part.units is not None]
    return LeftOut(parts[0].why, sum(part.number for part in parts), sum(units) if units else None)


def _overlaps(sales: Sales) -> Iterator[str]:
    """Exports that overlap hold the same sales twice."""
    if len(sales.table.origins) < 2 or not sales.counts.any():
        return
    times = sales.layout.calendar.times[sales.counts]
    _, occasions = combined([sales.items[sales.counts], times - times.min()])
    firsts, _ = combined([occasions, sales.origins[sales.counts]])
    if shared := int((np.bincount(occasions[firsts]) > 1).sum()):
        dates = with_verb(shared, "date", "of an item stands", "of an item stand")
        yield f"{dates} in more than one table, and the lines are added up"


def _totals_among(totals: Array) -> Array:
    """Which item is the sum of several others, and of all of them, in each period."""
    values = np.nan_to_num(totals)
    is_total = np.isclose(2 * values, values.sum(0), rtol=1e-9).all(1)
    return is_total & (np.count_nonzero(values, 1) > 1) & (values.any(1).sum() > 2)  # type: ignore[no-any-return]


def _may_be_totals(histories: Sequence[History], is_doubtful: Array) -> Iterator[str]:
    if codes := [str(histories[k].sku) for k in np.flatnonzero(is_doubtful).tolist()]:
        yield f"read as items, but perhaps totals or other figures: {listed(codes)} (see --where)"
