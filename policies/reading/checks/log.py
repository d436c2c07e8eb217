"""What can be wrong with a log."""

import re
import shlex
from collections.abc import Iterator

import numpy as np

from hitting.arrays import Array
from policies.reading.cells import folded, listed, shown
from policies.reading.checks.patterns import dashes, lone_end, only_rise
from policies.reading.dates import DAYS, label_of, regrouped
from policies.reading.flags import Flags
from policies.reading.read_log import Sales
from policies.reading.table import Column, combined, distinct
from policies.reading.words import NO_DEMAND, is_forecast, means

NO_SALE = re.compile(
    r"cancel|void|return|refund|reject|delet|storn|annul|anula|fail|draft|fraud|"
    r"^(in|receipts?|received|purchases?|inbound|quotes?|zugang|eingang|entree|entrada)$"
)
DENIALS = "0", "no", "n", "false", "nein", ""
ENOUGH = 50_000  # lines, to see a pattern
FEW_VALUES = 12  # a column with no more may say what kind of line it is


def log_warnings(sales: Sales, flags: Flags) -> Iterator[str]:
    """What seems wrong with a log."""
    layout = sales.layout
    if layout.calendar.has_days and not flags.period:
        yield f"a period is a {layout.calendar.period}, for lead time and costs too; see --period"
    yield from _far_dates(sales, flags)
    yield from _regular_gaps(sales)
    yield from _ends(sales, flags)
    if layout.quantity is None and not flags.quantity:
        yield from _only_ones(sales)
    if layout.quantity is not None:
        yield from dashes(sales.table.column(layout.quantity, layout.lines), flags)
        yield from _counting_quantity(sales)
        yield from _mostly_negative(sales)
    yield from _forecasts(sales)
    read = {layout.date, layout.quantity, *layout.roles.taken, *layout.roles.filters}
    for j in range(sales.table.width):
        if j not in read:
            yield from _splitting_column(sales, j)


def _far_dates(sales: Sales, flags: Flags) -> Iterator[str]:
    calendar, written = sales.layout.calendar, sales.layout.dates

    def named(lines: Array) -> str:
        return ", ".join(f"{shown(written.at(k))[:40]!r} on {sales.line(k)}" for k in lines[:3])

    undated = np.flatnonzero(~calendar.is_dated & ~sales.layout.is_total)
    if len(undated):
        yield (
            f"{len(undated):,} line(s) have no date like the others, and their items are not "
            f"planned: {named(undated)}. Mend them, or leave them out with --where"
        )
    far = np.flatnonzero(calendar.is_far)
    if len(far):
        yield (
            f"{len(far):,} date(s) lie years from all others, and their items are not planned: "
            f"{named(far)}. Mend them, or take them in with --periods FIRST:LAST"
        )
    counts = np.bincount(calendar.keys[sales.counts] - calendar.span.start)
    lone = None if flags.periods else lone_end(counts, calendar.period)
    if lone is not None:
        k = int((sales.counts & (calendar.keys == calendar.span.start + lone)).argmax())
        yield (
            f"{shown(written.at(k))} on {sales.line(k)} lies far from the other dates, and every "
            "item gets zeros in between; mend it, or cut it off with --periods FIRST:LAST"
        )


def _regular_gaps(sales: Sales) -> Iterator[str]:
    """Quarters may be dated by their first days, and fortnights by their Mondays."""
    calendar = sales.layout.calendar
    keys = distinct(calendar.keys[sales.counts] - calendar.span.start)[0]
    if calendar.has_days and len(keys) > 4 and (step := np.gcd.reduce(np.diff(keys))) > 1:
        yield (
            f"sales fall only every {step} {calendar.period}s, and those between count as zeros; "
            "for longer periods, number them, or write quarters like 2024-Q1"
        )


def _ends(sales: Sales, flags: Flags) -> Iterator[str]:
    """The first and the last period may lie beyond the log, or partly so."""
    calendar = sales.layout.calendar
    period, span = calendar.period, calendar.span
    is_sound = calendar.is_dated & ~calendar.is_far
    keys, days = calendar.keys[is_sound], calendar.times[is_sound]
    beyond = max(keys.min() - span.start, 0) + max(span[-1] - keys.max(), 0)
    if beyond:
        yield f"--periods takes in {beyond:,} period(s) beyond the log, which count as zeros"
    is_daily = calendar.has_days and len(distinct(days - days.min())[0]) > 3 * (np.ptp(keys) + 1)
    if period == "day" or not is_daily:
        return
    half = int(DAYS[period] / 2)
    for end, day, outwards in (("first", int(days.min()), -half), ("last", int(days.max()), half)):
        key = regrouped(day, period)
        if key in span and regrouped(day + outwards, period) == key:
            yield (
                f"the log has under half of its {end} {period}, {label_of(period, key)}, which "
                "counts as a whole one; cut it off with --periods"
            )


def _only_ones(sales: Sales) -> Iterator[str]:
    """If an item never has two lines in a period, they are more likely totals than single sales."""
    keys = sales.layout.calendar.keys[sales.counts]
    cells, _ = combined([sales.items[sales.counts], keys - keys.min(initial=0)])
    if len(cells) == len(keys):
        yield "each line counts as one unit; if a column holds the units, name it with --quantity"


def _counting_quantity(sales: Sales) -> Iterator[str]:
    """Serial numbers count upwards from line to line, and running totals do for each item."""
    lines = (sales.counts & ~np.isnan(sales.units.values)).nonzero()[0][:ENOUGH]
    lines = lines[sales.layout.calendar.times[lines].argsort(kind="stable")]
    by_item = lines[sales.items[lines].argsort(kind="stable")]
    is_same_item = np.diff(sales.items[by_item]) == 0
    if only_rise(np.diff(sales.units.values[by_item])[is_same_item]) or (
        len(lines) > 5 and only_rise(np.diff(sales.units.values[lines]))
    ):
        name = sales.layout.roles.name(sales.layout.quantity or 0)
        yield (
            f"{name!r} only counts upwards, as a serial number or a running total does; if it is "
            "not the demand, give --quantity another column, or none for one unit a line"
        )


def _forecasts(sales: Sales) -> Iterator[str]:
    """The column of quantities; or, where lines are counted, any that could have been it."""
    layout = sales.layout
    header = [own[0] for own in layout.roles.names]
    unread = set(range(len(header))) - {layout.date, *layout.roles.taken}
    columns = sorted(unread) if layout.quantity is None else [layout.quantity]
    if names := [shown(header[j]) for j in columns if is_forecast(header[j], header)]:
        yield (
            f"{names[0]!r} looks like a forecast, but this table is read as past demand; to plan "
            "by it, give the history as the file, and this one as --forecasts"
        )


def _mostly_negative(sales: Sales) -> Iterator[str]:
    units = sales.units.values[sales.counts]
    negative, positive = int((units < 0).sum()), int((units > 0).sum())
    if negative > positive or negative >= max(2, 0.6 * positive):
        name = sales.layout.roles.name(sales.layout.quantity or 0)
        turned = name if sales.layout.factor < 0 else f"-1*{name}"
        many = "most" if negative > positive else "many"
        yield (
            f"{many} lines are negative ({negative:,} of {len(units):,}) and count as returns. If "
            f'they are issues from stock, give --quantity "{turned}", and leave out the receipts '
            "with --where"
        )


def _splitting_column(sales: Sales, j: int) -> Iterator[str]:
    """A column that was left aside may say where a line was sold, or whether it was at all."""
    name = sales.layout.roles.name(j)
    is_status = means(name, "status")
    if not is_status and means(name, "quantity", "sales", "circumstance", *NO_DEMAND):
        return
    column = sales.table.column(j, sales.layout.lines[sales.counts])
    if len(column.cells) < 2:
        return
    most = 5 * FEW_VALUES if is_status else FEW_VALUES
    values = sorted(map(shown, column.cells)) if len(column.cells) <= most else []
    no_sales = [x for x in values if len(x) < 40 and NO_SALE.search(folded(x)) and x != "IN"]
    if {"IN", "OUT"}.issubset(values):  # by itself, IN is a place
        no_sales.append("IN")
    if no_sales or (values and is_status):
        condition = f"{name}!={','.join(no_sales)}" if no_sales else _to_keep(sales, name, column)
        yield (
            f"lines count whatever their {name!r} ({listed(values)}); to leave some out, give a "
            f'condition such as --where "{condition}"'
        )
    elif _splits_items(sales, column, is_place=means(name, "place")):
        yield (
            f"an item's lines are added up over {len(column.cells):,} values of {name!r}; to plan "
            f"each apart, give --by {shlex.quote(name)}"
        )


def _to_keep(sales: Sales, name: str, column: Column) -> str:
    """The "no" of a flag such as Cancelled; else the value that issues have; else a placeholder."""
    denials = [cell for cell in column.cells if folded(cell) in DENIALS]
    if denials and NO_SALE.search(folded(name)):
        return f"{name}={shown(denials[0])}"
    issues = np.bincount(column.places, sales.units.values[sales.counts] < 0)
    if 3 * issues.sum() >= len(column.places):
        return f"{name}={shown(column.cells[issues.argmax()])}"
    return f"{name}=VALUE"


def _splits_items(sales: Sales, column: Column, is_place: bool) -> bool:
    """Whether items have several values: of a place, or with a line for each on each date."""
    items = sales.items[sales.counts]
    if not is_place and 2 * len(column.cells) > len(items):
        return False
    pairs, _ = combined([items, column.places])
    if len(pairs) == len(np.unique(items[pairs])):
        return False
    if is_place:
        return True
    written = sales.layout.dates.places[sales.counts]
    occasions, each = combined([items, written])
    is_shared = 4 * len(occasions) <= 3 * len(items)
    return (
        is_shared
        and 2 * len(pairs) <= len(items)
        and len(combined([each, column.places])[0]) == len(items)
    )
