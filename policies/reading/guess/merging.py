"""Several tables with a row or a column an item, as one with a row an item."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from policies.reading import series
from policies.reading.cells import is_blank, shown, spelling
from policies.reading.dates import CALENDAR, COUNTED
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess.axes import Axis
from policies.reading.guess.measures import Measure
from policies.reading.guess.wide import Outline, completed
from policies.reading.layout import Part, Roles, Wide
from policies.reading.series import Stamps
from policies.reading.table import EMPTY, Cell, Table, column_of, with_common_cells, within_limit


def flags_for_each(flags: Flags) -> Flags:
    """--periods chooses among the periods of all the tables, unless it counts places in each."""
    is_for_all = flags.periods and not _counts_places(flags.periods)
    return evolve(flags, periods=":") if is_for_all else flags


def _counts_places(periods: str) -> bool:
    return any(re.fullmatch(r"#\d+", end) for end in series.ends(periods))


def merged(parts: Sequence[Part[Wide]], flags: Flags) -> Part[Wide]:
    """An item's cells are empty in the periods of a table that lacks it."""
    parts = sorted(parts, key=_place_in_time)
    tables = with_common_cells([layout.upright(table) for table, layout in parts])
    parts = [Part(table, part.layout) for table, part in zip(tables, parts, strict=True)]
    labels, stamps = _labels_and_stamps(parts)
    is_hourly = bool(flags.period) and any(s and s.kind == "day" for s in stamps)
    period_keys = iter(x if is_hourly or not s else s for x, s in zip(labels, stamps, strict=True))
    periods = _matched([[next(period_keys) for _ in part.layout.periods.spots] for part in parts])
    items = _matched(list(map(_item_keys, parts)))

    first = parts[0].layout
    roles = _roles(first.roles, [labels[k] for k in periods.firsts])
    facts = len(roles.names) - len(periods.firsts)
    within_limit(len(items.firsts) * len(roles.names))
    codes = np.zeros((len(items.firsts), len(roles.names)), np.int32)
    is_overlong = np.zeros(len(codes), bool)
    is_blank_code = np.array(list(map(is_blank, tables[0].cells)))
    for part, rows, columns in zip(parts, items.numbers, periods.numbers, strict=True):
        spots = np.ix_(rows, np.r_[1:facts, facts + columns])
        ours, theirs = codes[spots], _codes_of(part)
        clashes = (~is_blank_code[ours] & ~is_blank_code[theirs])[:, facts - 1 :]
        if clashes.any():
            raise _held_twice(part, *np.argwhere(clashes)[0])
        codes[spots] = np.where(is_blank_code[theirs] & (ours != EMPTY), ours, theirs)
        is_overlong[rows] |= part.layout.is_overlong

    lines = np.arange(len(codes))
    table = Table(tables[0].cells, codes, lines + 1, is_overlong, decimal=tables[0].decimal)
    each_code = [code for part in parts for code in part.layout.codes]
    each_stamp = [*[None] * facts, *(stamps[k] for k in periods.firsts)]
    outline = Outline(
        shape="rows",
        table=table,
        header=0,
        axis=Axis(0, column_of([own[0] for own in roles.names]), each_stamp, is_joined=True),
        roles=roles,
        lines=lines,
        codes=column_of([each_code[k] for k in items.firsts]),
        measure=Measure(first.measure, first.factor, {}),
        skipped=set(range(facts)),
        is_overlong=is_overlong,
    )
    chosen = ":" if flags.periods and _counts_places(flags.periods) else flags.periods
    return Part(table, completed(outline, evolve(flags, where=(), periods=chosen)))


def _year(part: Part[Wide]) -> str:
    """The year that a sheet or a file is called by, as in `sales 2024.csv`."""
    own_name = part.table.name or part.table.origin
    numbers = re.findall(r"\d+", re.split(r"[/\\]", own_name)[-1])
    return numbers[0] if len(numbers) == 1 and series.is_year(numbers[0]) else ""


def _place_in_time(part: Part[Wide]) -> int:
    """So that a setting is the latest table's. Tables that do not say stay in their order."""
    periods = part.layout.periods
    if periods.timeline.is_dated:
        return periods.timeline.keys[-1]
    fiscal = [s.day_first or 0 for s in periods.stamps.values() if s.kind in CALENDAR[1:]]
    return max(fiscal, default=int(_year(part) or 0))


def _labels_and_stamps(parts: Sequence[Part[Wide]]) -> tuple[list[Cell], Stamps]:
    """Of each table's periods in turn."""
    places = [(part, j) for part in parts for j in part.layout.periods.spots]
    labels = [part.layout.roles.names[j][0] for part, j in places]
    stamps = [part.layout.periods.stamps.get(j) for part, j in places]
    if all(s and s.kind in COUNTED for s in stamps) and all(map(_year, parts)):
        labels = series.with_years(labels, [_year(part) for part, _ in places])
        stamps = series.stamps(labels)
    elif None in stamps or len({s.kind for s in stamps if s}) > 1:
        stamps = series.stamps(labels)
    kinds = {s.kind: x for s, x in zip(stamps, labels, strict=True) if s}
    grains = {p.layout.periods.grain for p in parts if len(p.layout.periods.spots) > 3}
    if len(kinds) > 1 or ("day" in kinds and len(grains.intersection(CALENDAR)) > 1):
        ends = [f"{p.layout.periods.labels[0]!r} in {p.table.origin!r}" for p in parts]
        raise UnreadableError(
            f"several tables must have periods of one kind, but they start with {', '.join(ends)}"
        )
    return labels, stamps


class Matched(NamedTuple):
    """For each table, the numbers of its keys; and where each number first comes in them all."""

    numbers: list[Array]
    firsts: list[int]


def _matched(tables: Sequence[Iterable[Hashable]]) -> Matched:
    """A key that stands twice in one table is two keys."""
    number_of: dict[Hashable, int] = {}
    numbers = []
    for keys in tables:
        copies: Counter[Hashable] = Counter()
        own = []
        for key in keys:
            copies[key] += 1
            own.append(number_of.setdefault((key, copies[key]), len(number_of)))
        numbers.append(np.array(own, int))
    return Matched(numbers, np.unique(np.concatenate(numbers), return_index=True)[1].tolist())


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


def _codes_of(part: Part[Wide]) -> Array:
    """The cells for all those places but the code."""
    table, layout = part
    roles, spots = layout.roles, layout.periods.spots
    facts = [*roles.by.values(), *roles.fields.values(), *roles.kept.values()]
    units = table.codes[layout.lines][:, spots]
    if table.copies is not None:  # a merged cell holds its units once
        units[table.copies[layout.lines][:, spots]] = EMPTY
    return np.hstack([table.codes[layout.lines][:, facts], units])


def _held_twice(part: Part[Wide], item: int, period: int) -> UnreadableError:
    table, layout = part
    label = shown(layout.roles.names[layout.periods.spots[period]][0])
    return UnreadableError(
        f"{table.origin!r} holds the period {label!r} of {layout.codes[item]!r}, and so does "
        "another of the tables; take it out of one, write the years, or read them one at a time"
    )
