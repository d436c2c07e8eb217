"""What can be wrong with a log."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hitting.arrays import Array
from policies.output.wording import counted, with_verb
from policies.reading.cells import shown
from policies.reading.checks.patterns import blanks, lone_end, only_rise
from policies.reading.dates import DAYS, label_of, regrouped
from policies.reading.flags import Flags
from policies.reading.read_log import Sales
from policies.reading.table import combined, distinct
from policies.reading.words import is_forecast

ENOUGH = 50_000  # lines, to see a pattern


def log_warnings(sales: Sales, flags: Flags) -> Iterator[str]:
    """What seems wrong with a log."""
    layout = sales.layout
    yield from _far_dates(sales, flags)
    if flags.absent == "zero":
        yield from _regular_gaps(sales)
        yield from _beyond_the_log(sales)
        yield from _gaps_between_logs(sales)
    yield from _written_zeros(sales, flags)
    yield from _part_periods(sales)
    if layout.quantity is not None:
        yield from blanks(sales.table.column(layout.quantity, layout.lines), flags)
        yield from _counting_quantity(sales)
        yield from _much_is_negative(sales)
    yield from _forecasts(sales)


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
            "period in between is read; mend it, or cut it off with --periods FIRST:LAST"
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


def _beyond_the_log(sales: Sales) -> Iterator[str]:
    calendar = sales.layout.calendar
    keys = calendar.keys[calendar.is_dated & ~calendar.is_far]
    if beyond := max(keys.min() - calendar.span.start, 0) + max(calendar.span[-1] - keys.max(), 0):
        yield f"--periods takes in {beyond:,} period(s) beyond the log, which count as zeros"


def _gaps_between_logs(sales: Sales) -> Iterator[str]:
    """A gap in time that is longer than any within one of them may be a file that is missing."""
    calendar = sales.layout.calendar
    if len(sales.table.origins) < 2 or not sales.counts.any():
        return
    keys, origins = calendar.keys[sales.counts], sales.origins[sales.counts]
    logs = [np.unique(keys[origins == k]) for k in np.unique(origins)]
    usual = max(np.diff(own).max(initial=1) for own in logs)
    for last, first in pairwise(np.unique(np.concatenate(logs)).tolist()):
        if first - last > usual + (3 if calendar.period == "day" else 0):  # a long weekend
            ends = (label_of(calendar.period, key) for key in (last + 1, first - 1))
            yield (
                f"no table has a line from {' to '.join(dict.fromkeys(ends))}, which counts as no "
                "demand; add the one that is missing, or give --absent missing"
            )
            return


def _written_zeros(sales: Sales, flags: Flags) -> Iterator[str]:
    """A few zeros among many absent lines are corrections, and show no habit."""
    zeros = int((sales.units.values[sales.counts] == 0).sum())
    if not zeros:
        return
    times = sales.layout.calendar.times[sales.counts]
    _, dates = distinct(times - times.min())
    written, _ = combined([sales.items[sales.counts], dates])
    if 20 * zeros < len(sales.firsts) * (dates.max() + 1) - len(written):
        return
    name = sales.layout.roles.name(sales.layout.quantity or 0)
    habit = f"{name!r} is 0 on {counted(zeros, 'line')}"
    if flags.absent == "zero" and (absent := int((~sales.has_line).sum())):
        periods = with_verb(absent, "period", "without a line counts", "without a line count")
        yield f"{habit}, yet {periods} as zero too; if those are unknown, give --absent missing"
    has_line = sales.has_line
    own = np.bincount(sales.cells[written], minlength=has_line.size).reshape(has_line.shape)
    if partial := int((has_line & (3 * own < 2 * own.max(0))).sum()):
        periods = with_verb(partial, "period", "of an item lacks", "of an item lack")
        yield f"{habit}, yet {periods} many dates; those count as zero, even with --absent missing"


def _part_periods(sales: Sales) -> Iterator[str]:
    """The log may start or end within a period."""
    calendar = sales.layout.calendar
    period, span = calendar.period, calendar.span
    is_sound = calendar.is_dated & ~calendar.is_far
    keys, days = calendar.keys[is_sound], calendar.times[is_sound]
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


def _much_is_negative(sales: Sales) -> Iterator[str]:
    """More than returns would be, by the lines or by the units: issues and receipts, perhaps."""
    units = sales.units.values[sales.counts]
    negative, positive = units[units < 0], units[units > 0]
    is_much = len(negative) >= 0.6 * len(positive) or -4 * negative.sum() >= positive.sum()
    if len(negative) > len(positive) or (len(negative) > 1 and is_much):
        name = sales.layout.roles.flag_name(sales.layout.quantity or 0)
        yield (
            f"{len(negative):,} of {len(units):,} lines are negative, and count as returns. If "
            f'issues from stock are written below 0, give --where "{name}<0" --quantity '
            f'"-1*{name}"; if above, --where "{name}>0" --quantity "{name}"'
        )
