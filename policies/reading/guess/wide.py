"""A table with a row an item, or a column an item: the same table, turned."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import (
    is_numeric,
    notation_of,
    numbers,
    place_by_number,
    places,
    readings,
    shown,
)
from policies.reading.flags import Flags
from policies.reading.guess.axes import SAMPLE, Axis
from policies.reading.guess.items import Lines
from policies.reading.guess.measures import Measure
from policies.reading.guess.periods import periods_of
from policies.reading.guess.roles import kept_lines
from policies.reading.layout import BY_PERIODS, BY_WHERE, Omission, Periods, Roles, Wide
from policies.reading.table import Column, Table, spread

OF_FIGURES = "of totals and other figures"
MOST_SUMS = 500  # places that are tried


class Outline(NamedTuple):
    """What `rows` and `columns` each find out. From here on, an item is a row of `table`."""

    shape: str
    table: Table
    header: int
    axis: Axis
    roles: Roles
    lines: Array
    codes: Column | None  # one for each line
    measure: Measure
    skipped: set[int]  # the places that cannot be periods
    is_overlong: Array
    date: int | None = None
    omissions: Sequence[Omission] = ()
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()


def completed(outline: Outline, flags: Flags) -> Wide:
    """The layout: which places are the periods, and which lines the items."""
    flags.refuse("only a log has periods without a line; see --blank", "absent")
    table, roles, lines = outline.table, outline.roles, outline.lines
    free = [j for j in range(table.width) if j not in roles.taken and j not in outline.skipped]
    sample = spread(lines, SAMPLE)

    def holds_numbers(j: int) -> bool:
        return is_numeric(table.column(j, sample).listed())

    ends = [j for end in series.ends(flags.periods or ":") if end for j in _named(end, roles)]
    sums = _sums_of_periods(table, outline.axis, sample, free).difference(ends)
    periods = periods_of(outline.axis, roles.names, sorted({*free} - sums), holds_numbers, flags)
    spots = periods.spots
    cells = table.block(table.codes[lines][:, spots])
    facts = table.block(table.codes[lines][:, list(roles.fields.values())])
    notation = notation_of([*cells.cells, *facts.cells], flags, table.decimal)

    codes = outline.codes or Column(list(range(1, len(lines) + 1)), np.arange(len(lines)))
    shown_codes = list(map(shown, codes.listed()))
    found = Lines(
        table, lines, shown_codes, numbers(cells, notation), outline.shape == "columns"
    ).sorted()
    is_kept, filter_warnings = kept_lines(table, lines, flags, roles.filters, {roles.sku: codes})
    left_out = sorted(set(periods.stamps).difference(spots))
    omissions = (
        Omission(BY_WHERE, lines[found.is_item & ~is_kept]),
        Omission(BY_PERIODS, places=left_out),
        Omission(OF_FIGURES, lines[~found.is_item], are_units=False),
        Omission(OF_FIGURES, places=_other_figures(outline, periods, free, sums), are_units=False),
        *outline.omissions,
    )
    is_kept &= found.is_item

    unused = sorted(set(free).difference(spots, roles.kept.values(), roles.filters))
    warnings = [*outline.warnings, *periods.warnings, *filter_warnings]
    if outline.codes is None:
        warnings.append("no item codes were found, so rows are numbered; see --sku")
    return Wide(
        shape=outline.shape,
        roles=roles,
        header=outline.header,
        date=outline.date,
        lines=lines[is_kept],
        codes=[code for code, kept in zip(shown_codes, is_kept, strict=True) if kept],
        is_doubtful=found.is_doubtful[is_kept],
        is_overlong=outline.is_overlong[is_kept],
        periods=periods,
        measure=outline.measure.name,
        factor=outline.measure.factor,
        notation=notation,
        unused=tuple(j for j in unused if j not in sums),
        aside=(
            *found.aside,
            *dict.fromkeys(outline.measure.others.values()),
            *map(roles.name, unused),
        ),
        omissions=omissions,
        remarks=(*outline.axis.remarks, *outline.remarks, *_of_repeats(periods)),
        warnings=tuple(warnings),
    )


def _named(end: str, roles: Roles) -> list[int]:
    number = place_by_number(end)
    return places(end, roles.names) if number is None else [number]


def _sums_of_periods(table: Table, axis: Axis, sample: Array, free: list[int]) -> set[int]:
    """The places without a period's label that hold the sum of several periods before them."""
    periods = [j for j in free if axis.is_period[j]]
    others = [j for j in free if not axis.each_stamp[j] and bisect(periods, j) > 1]
    if not others:
        return set()
    cells = table.block(table.codes[sample])
    values = cells.each(lambda cell: min(readings(cell).values(), default=0), float)

    def is_sum(j: int) -> bool:
        before = values[:, periods[: bisect(periods, j)][::-1]]
        is_equal = np.isclose(before.cumsum(1), values[:, [j]], rtol=1e-12).all(0)
        is_no_chance = (before != 0).sum(0).cumsum() > 2
        return bool((is_equal & is_no_chance)[1:].any())

    with np.errstate(over="ignore", invalid="ignore"):
        return set(filter(is_sum, others[:MOST_SUMS]))


def _other_figures(
    outline: Outline, periods: Periods, free: list[int], sums: set[int]
) -> list[int]:
    """The places that are not read, though they stand among the periods or have a like label."""
    spots = periods.spots
    among, known = range(min(spots), max(spots)), {*spots, *periods.stamps}
    stamps = outline.axis.each_stamp
    return [j for j in free if j not in known and (j in among or j in sums or stamps[j])]


def _of_repeats(periods: Periods) -> Iterator[str]:
    [(label, times)] = Counter(periods.labels).most_common(1)
    if times > 1:
        yield f"{label!r} stands {times:,} times, each as a period by itself (see --periods)"
