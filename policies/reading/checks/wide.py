"""What can be wrong with a table of a row or a column an item."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import count, takewhile

import numpy as np

from hitting.arrays import Array
from policies.output.wording import for_the_shell
from policies.reading import dates, series
from policies.reading.cells import is_blank, listed, numbers, readings, shown, spelling
from policies.reading.checks.patterns import blanks, lone_end, only_rise
from policies.reading.flags import Flags
from policies.reading.histories import History
from policies.reading.layout import Part, Wide
from policies.reading.table import Table, column_of, combined, spread
from policies.reading.words import NO_DEMAND, means

NO_PERIODS = "code", "item", "label", "serial", "place", "subtotal", "statistic", *NO_DEMAND
LONG_PERIODS = "year", "quarter", "q #"
FEW_ITEMS = 12
SAMPLE = 2000  # items


def wide_warnings(
    whole: Part[Wide], parts: Sequence[Part[Wide]], histories: Sequence[History], flags: Flags
) -> Iterator[str]:
    """Each doubt about the layout of a part, and about the numbers of the whole."""
    for table, layout in parts:
        yield from _of_layout(layout.upright(table), layout, flags)
    layout, table = whole.layout, whole.layout.upright(whole.table)
    items = layout.lines[~layout.is_doubtful]
    yield from blanks(table.block(table.codes[items][:, layout.periods.spots]), flags)
    if not flags.periods:
        yield from _far_label(layout.periods.labels)
    totals = np.array(
        [histories[k].totals for k in spread(np.arange(len(histories)), SAMPLE)], float
    )
    if (totals < 0).sum() > (totals > 0).sum():
        yield "most totals are negative, and count as 0; if they are issues, turn their sign"
    steps = np.diff(totals)
    if steps.shape[1] >= 5 and only_rise(steps) and (steps > 0).mean() > 0.3:
        yield "the histories only count upwards, as running totals do, but are read as demand"


def _of_layout(table: Table, layout: Wide, flags: Flags) -> Iterator[str]:
    if not flags.periods:
        yield from _demand_beside_the_periods(table, layout, spread(layout.lines, SAMPLE))
    if layout.shape == "columns":
        yield from _no_items(layout)
        yield from _codes_left_aside(table, layout)
    yield from _repeated_codes(table, layout)


def _demand_beside_the_periods(table: Table, layout: Wide, lines: Array) -> Iterator[str]:
    spots, unused = layout.periods.spots, set(layout.unused)
    demand = numbers(table.block(table.codes[lines][:, spots]), layout.notation).values

    def is_like_demand(j: int) -> bool:
        if j not in unused or _is_no_period(layout.roles.names[j][0], layout):
            return False
        values = numbers(table.column(j, lines), layout.notation).values
        return _are_alike(values, demand, is_dated=bool(dates.stamp(layout.roles.names[j][0])))

    before = takewhile(is_like_demand, count(min(spots) - 1, -1))
    after = takewhile(is_like_demand, count(max(spots) + 1))
    beside = sorted([*before, *after])
    if beside:
        first, last = min(*beside, *spots), max(*beside, *spots)
        yield (
            f"{listed(list(map(layout.roles.name, beside)))} next to the periods may hold demand "
            f'too, but was left aside; to read it, give --periods "#{first + 1}:#{last + 1}"'
        )


def _is_no_period(name: object, layout: Wide) -> bool:
    stamp = dates.stamp(name)
    is_long = series.is_year(name) or bool(stamp and stamp.kind in LONG_PERIODS)
    return means(name, *NO_PERIODS) or (is_long and layout.periods.grain not in LONG_PERIODS)


def _are_alike(values: Array, demand: Array, is_dated: bool) -> bool:
    """Numbers as whole as the demand, and of its size unless their label is a period."""
    given, demand = values[~np.isnan(values)], demand[~np.isnan(demand)]
    if 2 * len(given) < len(values) or not len(demand):
        return False
    if (given % 1).any() and not (demand % 1).any():
        return False
    return is_dated or bool(demand.mean() / 4 <= given.mean() <= demand.mean() * 4)


def _far_label(labels: Sequence[str]) -> Iterator[str]:
    stamps = series.stamps(labels)
    kind, found = series.commonest(stamps)
    times = [s.day_first or s.month_first or 0 for s in stamps if s]
    if kind in dates.DAYS and found == len(labels) and times == sorted(times):
        lone = lone_end(np.bincount(np.array(times) - times[0]), kind)
        if lone is not None and (times[-1] - times[0]) * dates.DAYS[kind] > 365:
            label = labels[-1 if lone else 0]
            yield f"the period {label!r} lies far from the others; mend it, or give --periods"


def _no_items(layout: Wide) -> Iterator[str]:
    """A log of one item may have other figures before its dates, and they are no items."""
    pairs = zip(layout.codes, layout.lines, strict=True)
    odd = [code for code, j in pairs if j < (layout.date or 0)]
    if odd and 1 < len(layout.codes) <= FEW_ITEMS:
        yield (
            f"each column is read as an item, but {listed(odd)} do not look "
            "like items; if this is a log, give --layout log, --sku and --quantity"
        )


def _codes_left_aside(table: Table, layout: Wide) -> Iterator[str]:
    """A log with a line for each date looks like a few items, beside a column of text."""
    if len(layout.codes) > FEW_ITEMS or table.height > 3 * FEW_ITEMS:
        return
    for i in sorted(set(range(table.height)).difference(layout.lines.tolist(), [layout.date])):
        name = shown(table.column(layout.roles.sku or 0).at(i))
        cells = table.block(table.codes[i, layout.periods.spots])
        is_code = cells.each(lambda x: not (is_blank(x) or readings(x) or dates.stamp(x)))
        if is_code.all() and name in layout.aside and not means(name, *NO_DEMAND):
            yield (
                f"each column is read as an item, and {name!r} was left aside; if that holds the "
                f"items, give --layout log --sku {shlex.quote(name)}"
            )


def _repeated_codes(table: Table, layout: Wide) -> Iterator[str]:
    """Where codes repeat, a place that was left aside may tell their lines apart."""
    roles = layout.roles
    codes = column_of(layout.codes).mapped(spelling).places
    keys = [codes, *(table.codes[layout.lines, j] for j in roles.by.values())]
    firsts, items = combined(keys)
    if len(firsts) == len(layout.lines):
        return
    for j in sorted(layout.unused, key=lambda j: not means(roles.name(j), "place")):
        name, labels = roles.flag_name(j), table.column(j, layout.lines)
        tells_apart = len(combined([items, labels.places])[0]) == len(items)
        if tells_apart and not means(name, *NO_DEMAND):
            condition = for_the_shell(f"{name}={shown(labels.at(0))}")
            yield (
                f"codes repeat, and {name!r} tells them apart; give --by {shlex.quote(name)}, keep "
                f"some with --where {condition}, or name a measure as --quantity"
            )
            return
    repeated = [layout.codes[k] for k in firsts[np.bincount(items) > 1]]
    yield f"codes repeat, each time as another item: {listed(repeated)}; see --sku and --by"
