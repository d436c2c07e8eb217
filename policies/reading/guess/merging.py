"""Several tables with a row or a column an item, as one with a row an item."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import (
    filled,
    folded,
    is_blank,
    listed,
    place_by_number,
    shown,
    spelling,
)
from policies.reading.dates import CALENDAR, COUNTED, Stamp, spacing, stamp_at
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess.axes import Axis
from policies.reading.guess.measures import Measure
from policies.reading.guess.months import Remarks, as_months
from policies.reading.guess.wide import Outline, completed
from policies.reading.layout import Part, Roles, Wide
from policies.reading.series import Stamps
from policies.reading.table import EMPTY, Cell, Table, column_of, with_common_cells, within_limit


def flags_for_each(flags: Flags) -> Flags:
    """--periods chooses among the periods of all the tables, unless it counts places in each."""
    is_for_all = flags.periods and not _counts_places(flags.periods)
    return evolve(flags, periods=":") if is_for_all else flags


def _counts_places(periods: str) -> bool:
    return any(place_by_number(end) is not None for end in series.ends(periods))


def merged(parts: Sequence[Part[Wide]], flags: Flags) -> Part[Wide]:
    """An item's cells are empty in the periods of a table that lacks it."""
    _check_alike(parts)
    parts = sorted(parts, key=_place_in_time)
    years = [year_of_table(table) for table, layout in parts for _ in layout.periods.spots]
    tables = with_common_cells([layout.upright(table) for table, layout in parts])
    parts = [Part(table, part.layout) for table, part in zip(tables, parts, strict=True)]
    labels, stamps, remarks = _labels_and_stamps(parts, years)
    _check_one_kind(parts, stamps)
    period_keys = list(map(_period_key, labels, stamps))
    periods = _matched(period_keys, [len(part.layout.periods.spots) for part in parts])
    item_keys = [key for part in parts for key in _item_keys(part)]
    items = _matched(item_keys, [len(part.layout.lines) for part in parts])

    first = parts[0].layout
    roles = _roles(first.roles, [labels[k] for k in periods.firsts])
    table = _filled(parts, items, periods)
    before = table.width - len(periods.firsts)
    each_code = [code for part in parts for code in part.layout.codes]
    each_stamp = [*[None] * before, *(stamps[k] for k in periods.firsts)]
    outline = Outline(
        shape="rows",
        table=table,
        header=0,
        axis=Axis(0, column_of([own[0] for own in roles.names]), each_stamp, is_joined=True),
        roles=roles,
        lines=np.arange(table.height),
        codes=column_of([each_code[k] for k in items.firsts]),
        measure=Measure(first.measure, first.factor, {}),
        skipped=set(range(before)),
        is_overlong=table.overlong,
        remarks=remarks,
    )
    chosen = ":" if flags.periods and _counts_places(flags.periods) else flags.periods
    return Part(table, completed(outline, evolve(flags, where=(), periods=chosen)))


def _check_alike(parts: Sequence[Part[Wide]]) -> None:
    measures = {folded(layout.measure or ""): layout.measure or "" for _, layout in parts}
    by_rows = [layout.roles for _, layout in parts if layout.shape == "rows"]
    titles = [shown(roles.names[roles.sku][0]) for roles in by_rows if roles.sku is not None]
    are_groups = len({layout.periods.labels for _, layout in parts}) == 1  # which the corner names
    codes = {} if are_groups else {folded(title): title for title in titles if title}
    for what, names in (("measure", measures), ("column of codes", codes)):
        if len(names.keys() - {""}) > 1:
            raise UnreadableError(
                f"several tables must have one layout, but their {what} is "
                f"{listed(list(names.values()))}; if these are the same, call them alike"
            )


def year_of_table(table: Table) -> str:
    """The year in a table's title, or else in the name of its sheet or file: `sales 2024.csv`."""
    titles = [shown(cell) for row in table.head[:1] if filled(row) == 1 for cell in row]
    for name in (*titles, table.name, re.split(r"[/\\]", table.origin)[-1]):
        numbers = re.findall(r"\d+", name)
        if len(numbers) == 1 and series.is_year(numbers[0]):
            return str(numbers[0])
    return ""


def _place_in_time(part: Part[Wide]) -> int:
    """So that a setting is the latest table's. Tables that do not say stay in their order."""
    periods = part.layout.periods
    if periods.timeline.is_dated:
        return periods.timeline.keys[-1]
    fiscal = [s.day_first or 0 for s in periods.stamps.values() if s.kind in CALENDAR[1:]]
    return max(fiscal, default=int(year_of_table(part.table) or 0))


def _labels_and_stamps(
    parts: Sequence[Part[Wide]], years: list[str]
) -> tuple[list[Cell], Stamps, Remarks]:
    """Of each table's periods in turn."""
    places = [(part.layout, j) for part in parts for j in part.layout.periods.spots]
    labels = [layout.roles.names[j][0] for layout, j in places]
    stamps = [_as_read(layout.periods.stamps.get(j), layout.periods.order) for layout, j in places]
    remarks: Remarks = ()
    if all(years) and all(not s or s.kind in COUNTED for s in stamps):
        labels, remarks = as_months(labels, years)
        labels = labels if remarks else series.with_years(labels, years)
        stamps = [None] * len(labels)
    if None in stamps or len({s.kind for s in stamps if s}) > 1:
        stamps = series.stamps(labels)
    return labels, stamps, remarks


def _check_one_kind(parts: Sequence[Part[Wide]], stamps: Stamps) -> None:
    kinds = {s.kind for s in stamps if s}
    grains = {layout.periods.grain for _, layout in parts if len(layout.periods.stamps) > 2}
    if kinds == {"day"} and all(s and s.day_first == s.month_first for s in stamps):
        grains.add(spacing(s.day_first or 0 for s in stamps if s))
    if len(kinds) > 1 or ("day" in kinds and len(grains.intersection(CALENDAR)) > 1):
        ends = [f"{listed(own.periods.labels[:2])} in {table.origin!r}" for table, own in parts]
        raise UnreadableError(
            f"several tables must have periods of one kind, but they start with {'; '.join(ends)}"
        )


def _as_read(stamp: Stamp | None, order: str | None) -> Stamp | None:
    """A date that reads only as its own table shows."""
    if stamp and (order or stamp.day_first == stamp.month_first):
        return stamp_at(stamp.kind, stamp.keys[series.READINGS.index(order or "day")])
    return stamp


def _period_key(label: Cell, stamp: Stamp | None) -> Hashable:
    """The same for one period or one hour, however it is written. A date alone is midnight."""
    clock = re.search(r"(\d\d?):(\d\d)[:.\d]* ?([ap]m)?", folded(label))
    if not clock:
        return stamp or label, 0, 0
    hour = int(clock[1]) % 12 + 12 * (clock[3] == "pm") if clock[3] else int(clock[1])
    return stamp or label, hour, int(clock[2])


class Matched(NamedTuple):
    """For each table, the numbers of its keys; and where each number first comes in them all."""

    numbers: list[Array]
    firsts: list[int]


def _matched(keys: Sequence[Hashable], sizes: Sequence[int]) -> Matched:
    """Of the tables' keys, end to end. A key that stands twice in one table is two keys."""
    owners = np.repeat(np.arange(len(sizes)), sizes).tolist()
    copies: Counter[Hashable] = Counter()
    number_of: dict[Hashable, int] = {}
    numbers = []
    for owner, key in zip(owners, keys, strict=True):
        copies[owner, key] += 1
        numbers.append(number_of.setdefault((key, copies[owner, key]), len(number_of)))
    firsts = np.unique(numbers, return_index=True)[1].tolist()
    return Matched(np.split(np.array(numbers), np.cumsum(sizes)[:-1]), firsts)


def _item_keys(part: Part[Wide]) -> list[Hashable]:
    table, layout = part
    keys = table.rows(layout.lines, list(layout.roles.by.values()))
    return [
        tuple(map(spelling, [code, *own])) for code, own in zip(layout.codes, keys, strict=True)
    ]


def _roles(roles: Roles, labels: Sequence[Cell]) -> Roles:
    """The code, the columns that flags name, and the periods."""
    names = ["", *roles.by, *roles.fields, *roles.kept, *labels]
    places = iter(range(1, len(names)))
    return Roles(
        names=[(name,) for name in names],
        sku=0,
        by={name: next(places) for name in roles.by},
        fields={name: next(places) for name in roles.fields},
        kept={name: next(places) for name in roles.kept},
        filters=(),
    )


def _filled(parts: Sequence[Part[Wide]], items: Matched, periods: Matched) -> Table:
    """The cells for those places, but for the code. Of two facts, the later counts."""
    cells, height = parts[0].table.cells, len(items.firsts)
    within_limit(height * len(periods.firsts))
    is_given = ~np.array(list(map(is_blank, cells)))
    facts = np.zeros((height, len(_fact_places(parts[0].layout.roles))), np.int32)
    units = np.zeros((height, len(periods.firsts)), np.int32)
    is_overlong = np.zeros(height, bool)
    for part, rows, columns in zip(parts, items.numbers, periods.numbers, strict=True):
        table, layout = part
        own_facts = table.codes[layout.lines][:, _fact_places(layout.roles)]
        facts[rows] = np.where(is_given[own_facts] | (facts[rows] == EMPTY), own_facts, facts[rows])
        earlier, own = units[np.ix_(rows, columns)], _cells_of_periods(part)
        if (clashes := is_given[earlier] & is_given[own]).any():
            raise _held_twice(part, *np.argwhere(clashes)[0])
        units[np.ix_(rows, columns)] = np.where(is_given[earlier], earlier, own)
        is_overlong[rows] |= layout.is_overlong
    codes = np.hstack([np.zeros((height, 1), np.int32), facts, units])
    return Table(
        cells, codes, np.arange(1, height + 1), is_overlong, decimal=parts[0].table.decimal
    )


def _fact_places(roles: Roles) -> list[int]:
    return [*roles.by.values(), *roles.fields.values(), *roles.kept.values()]


def _cells_of_periods(part: Part[Wide]) -> Array:
    table, layout = part
    spots = np.ix_(layout.lines, np.array(layout.periods.spots))
    if table.copies is None:
        return table.codes[spots]  # type: ignore[no-any-return]
    return np.where(table.copies[spots], EMPTY, table.codes[spots])  # a merged cell counts once


def _held_twice(part: Part[Wide], item: int, period: int) -> UnreadableError:
    table, layout = part
    label = shown(layout.roles.names[layout.periods.spots[period]][0])
    return UnreadableError(
        f"{table.origin!r} holds the period {label!r} of {layout.codes[item]!r}, and so does "
        "another of the tables; take it out of one, write the years, or read them one at a time"
    )
