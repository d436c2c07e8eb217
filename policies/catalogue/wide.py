"""A row an item, or a column an item: the same table, turned."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

from policies.catalogue import dates
from policies.catalogue.axes import HEAD, SAMPLE, Axis, filled
from policies.catalogue.cells import (
    folded,
    is_blank,
    is_numeric,
    listed,
    place,
    places,
    readings,
    shown,
)
from policies.catalogue.histories import described, reader
from policies.catalogue.records import Ambiguous, Catalogue, Cell, Hints, History, Sheet, Unreadable
from policies.catalogue.words import NO_DEMAND, means


class Wide(NamedTuple):
    """A line for each item, and the names of the places along a line."""

    shape: str
    axis: Axis
    names: list[tuple[Cell, ...]]
    lines: Sequence[Sequence[Cell]]
    sku: int | None
    overlong: frozenset[int] = frozenset()


def by_rows(sheet: Sheet, axis: Axis, hints: Hints) -> Catalogue:
    """The catalogue of a sheet with the periods across."""
    rows, top, first = sheet.rows, axis.place, axis.place + 1
    spots = [j for j, s in enumerate(axis.stamps) if s]
    while first < len(rows) - 1 and spots and _continues_header(rows[first], spots, axis):
        first += 1
    above = [r for r in rows[max(top - 2, 0) : top] if filled(r) > 1]
    if above and not hints.periods:
        groups = {
            x for j in spots if (x := above[-1][j]) != "" and not (dates.stamp(x) or readings(x))
        }
        if len(groups) > 1 and any(means(x, "money", "fact") for x in groups):
            raise Ambiguous(
                f"the periods fall under {listed(sorted(groups))}; give --periods FIRST:LAST"
            )
    names = [
        _names(label, [row[j] for row in (*above, *rows[top:first])])
        for j, label in enumerate(axis.labels)
    ]
    body = [i for i in range(first, len(rows)) if rows[i] != rows[top] or i == first]
    lines = [rows[i] for i in body]
    sku = place("--sku", hints.sku, names) if hints.sku else _sku(names, lines, axis, hints)
    overlong = frozenset(k for k, i in enumerate(body) if i in sheet.overlong)
    table = Wide(
        "a row an item",
        axis,
        names,
        lines,
        sku,
        overlong - (overlong if top in sheet.overlong else set()),
    )
    return _catalogue(table, sheet, hints)


def _names(label: Cell, header: list[Cell]) -> tuple[Cell, ...]:
    parts = list(dict.fromkeys(shown(x) for x in header if x != ""))
    joined = [" ".join(parts[i:]) for i in range(len(parts))]
    return (label if label != "" else " ".join(parts), *joined, *parts)


def _continues_header(row: Sequence[Cell], spots: list[int], axis: Axis) -> bool:
    under = [row[j] for j in spots if not is_blank(row[j])]
    if axis.joined and under and all(map(dates.is_year, under)):
        return True
    if any(map(readings, row)):
        return False
    return 2 * len(under) > len(spots) or any(means(x, "code", "item") for x in row)


def _sku(
    names: list[tuple[Cell, ...]], lines: Sequence[Sequence[Cell]], axis: Axis, hints: Hints
) -> int | None:
    free = [j for j, s in enumerate(axis.stamps) if not s and not means(names[j][0], *NO_DEMAND)]
    for kind in ("code", "item", "label"):
        if named := [j for j in free if any(means(name, kind) for name in names[j])]:
            return named[0]
    leading = [
        j for j in free if not any(axis.stamps[:j]) or not is_numeric(x[j] for x in lines[:HEAD])
    ]
    leading = [j for j in leading if not any(places(c, [names[j]]) for c in hints.columns)]
    described_by = [j for j, own in enumerate(names) if folded(own[0]) == "description"]
    counting = [shown(line[0]) for line in lines[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if len(leading) > 1 and leading[0] == 0 and names[0][0] == "" and counting:
        return leading[1]  # after a column of row numbers
    return next(iter(leading + described_by), None)


def by_columns(sheet: Sheet, axis: Axis | None, header: int, hints: Hints) -> Catalogue:
    """The catalogue of a sheet with the periods down, or with no labels for them."""
    rows, top = sheet.rows, sheet.rows[header]
    if header not in sheet.overlong and (long := [i for i in sheet.overlong if i > header]):
        raise Unreadable(f"the row of {shown(rows[min(long)][0])!r} has more cells than the header")
    body = [
        i
        for i, row in enumerate(rows)
        if i == header or (row != top and (i > header or filled(row) > 2))
    ]
    skip = axis.place if axis else -1
    lines = [line for j, line in enumerate(zip(*(rows[i] for i in body), strict=True)) if j != skip]
    sku = body.index(header)
    if axis:
        stamps = [axis.stamps[i] if i > header else None for i in body]
        axis = axis._replace(labels=[axis.labels[i] for i in body], stamps=stamps)
    else:
        counted: list[Cell] = [f"row {k - sku}" for k in range(len(body))]
        stamps = [dates.Stamp("#", k, k) if k > sku else None for k in range(len(body))]
        axis = Axis(0, counted, stamps, sure=True)
    names = [(label,) for label in axis.labels]
    sku = place("--sku", hints.sku, names) if hints.sku else sku
    return _catalogue(Wide("a column an item", axis, names, lines, sku), sheet, hints)


def _catalogue(table: Wide, sheet: Sheet, hints: Hints) -> Catalogue:
    fields = {name: place("a setting", name, table.names) for name in hints.columns}
    taken = {table.sku, *fields.values()}
    spots, warnings = _in_order(table, _period_spots(table, taken, hints), hints)
    labels = [shown(table.axis.labels[j]) for j in spots]
    cells = [[line[j] for j in spots] for line in table.lines]
    extra = [[line[j] for j in fields.values()] for line in table.lines]
    read = reader(chain(*cells, *extra), sheet, hints)
    histories = []
    for k, line in enumerate(table.lines):
        code = str(k + 1) if table.sku is None else shown(line[table.sku])
        history = read.history(code, cells[k], labels, dict(zip(fields, extra[k], strict=True)))
        if k in table.overlong:
            history = history._replace(fault=("too many cells", "is a separator left unquoted?"))
        histories.append(history)
    histories, aside = _without_totals(table, histories)
    taken.update(spots)
    aside = [
        shown(own[0]) or f"#{j + 1}" for j, own in enumerate(table.names) if j not in taken
    ] + aside
    shape = table.shape
    if table.sku is not None and shape.startswith("a row") and table.names[table.sku][0] != "":
        shape += f" (codes in {shown(table.names[table.sku][0])!r})"
    span = f"{len(spots):,} periods from {labels[0]} to {labels[-1]}"
    return described(histories, sheet, shape, span, aside, (*warnings, *read.warnings))


def _period_spots(table: Wide, taken: set[int | None], hints: Hints) -> list[int]:
    stamps = table.axis.stamps
    free = [j for j in range(len(stamps)) if j not in taken]

    def numeric(j: int) -> bool:
        return is_numeric(line[j] for line in table.lines[:SAMPLE])

    def is_summary(j: int) -> bool:
        label = table.names[j][0]
        return bool(stamps[j]) or dates.is_year(label) or means(label, "subtotal", *NO_DEMAND)

    if hints.periods:
        first, last = sorted(_span(hints.periods, table))
        free = [j for j in free if first <= j <= last]
    kind, count = dates.commonest(stamps[j] for j in free)
    if hints.periods or not count:
        same = {j for j in free if (s := stamps[j]) and s.kind == kind}
        spots = [
            j for j in free if j in same or (not is_summary(j) and (hints.periods or numeric(j)))
        ]
    else:
        spots = [j for j in free if (s := stamps[j]) and s.kind == kind]
        for j in sorted(set(range(spots[0], spots[-1])).intersection(free).difference(spots)):
            if not is_summary(j) and numeric(j):
                raise Ambiguous(
                    f"{shown(table.names[j][0])!r} stands between the periods but names none; "
                    "mend it, or give --periods FIRST:LAST to take it as one"
                )
    if not spots:
        raise Unreadable("no periods were found; give --periods FIRST:LAST")
    return spots


def _span(periods: str, table: Wide) -> tuple[int, int]:
    def spot(name: str) -> int:
        wanted = dates.stamp(name)
        alike = [j for j, s in enumerate(table.axis.stamps) if s and wanted and _same(s, wanted)]
        if len(alike) == 1 and not places(name, table.names):
            return alike[0]
        return place("--periods", name, table.names)

    first, last = dates.ends(periods)
    return spot(first) if first else 0, spot(last) if last else len(table.names) - 1


def _same(label: dates.Stamp, wanted: dates.Stamp) -> bool:
    if label.kind == "day" and wanted.kind == "month":
        return wanted.day_first in [dates.regrouped(day, "month") for day in label[1:] if day]
    return label.kind == wanted.kind and wanted.day_first in label[1:]


def _in_order(table: Wide, spots: list[int], hints: Hints) -> tuple[list[int], list[str]]:
    """The periods oldest first, with a warning where some are missing or doubled."""
    axis = table.axis
    stamps, labels = [s for j in spots if (s := axis.stamps[j])], [axis.labels[j] for j in spots]
    if len(stamps) < len(spots):
        return spots, []
    kind, results = stamps[0].kind, []
    for reading in dates.orders(stamps, labels, hints.day_first):
        keys = dict(zip(spots, (key or 0 for key in reading), strict=True))
        steps = [b - a for a, b in pairwise(keys.values())]
        if (
            len(set(reading)) == len(reading)
            and (kind in dates.CALENDAR or kind == "ago")
            and not axis.joined
        ):
            results.append(sorted(spots, key=keys.__getitem__))
        elif kind in dates.CALENDAR and len(set(reading)) < len(reading) and not hints.periods:
            twice = labels[reading.index(Counter(reading).most_common(1)[0][0])]
            raise Ambiguous(
                f"the period {shown(twice)!r} stands twice; give --layout log if lines are to be "
                "added up, or --periods FIRST:LAST"
            )
        else:
            results.append(spots[::-1] if sum(s < 0 for s in steps) > len(steps) / 2 else spots)
    if results[0] != results[-1]:
        raise dates.either_first(
            next(x for x, s in zip(labels, stamps, strict=True) if s[1] != s[2])
        )
    if (
        hints.period
        and kind != hints.period
        and _spacing(kind, sorted(keys.values())) != hints.period
    ):
        raise Ambiguous(f"--period {hints.period} adds up a log, but this is {table.shape}")
    gaps = max(keys.values()) - min(keys.values()) + 1 - len(keys)
    warning = f"{gaps:,} {kind}s are absent from the table, and count as not observed"
    return results[-1], [warning] if gaps > 0 and kind in dates.CALENDAR[1:] else []


def _spacing(kind: str, keys: list[int]) -> str:
    return dates.spacing(keys) if kind == "day" else kind.split()[0]


def _without_totals(table: Wide, histories: list[History]) -> tuple[list[History], list[str]]:
    """The items, and the names of the lines that are totals, headings or other facts."""
    items: list[History] = []
    aside, group = [], 0
    spaced = any(" " in h.sku for h in histories if any(h.totals))
    for k, (history, line) in enumerate(zip(histories, table.lines, strict=True)):
        name = history.sku or next(
            (x for x in line if isinstance(x, str) and x and not readings(x)), ""
        )
        wordy = not name[-1:].isdigit() or " " in name
        is_remark = filled(line) <= 1 and not history.sku and not any(history.totals)
        if wordy and means(name, "total"):
            other, group = True, len(items)
        elif wordy and (not history.sku or means(name, "subtotal")):
            rest = items or histories[k + 1 :]
            other = _is_sum(history, items[group:]) or _is_sum(history, rest) or is_remark
            group = len(items) if other else group
        elif table.shape.startswith("a column"):
            worded = history.fault and not any(history.totals) and not is_numeric(line[1:])
            other = wordy and bool(worded or means(name, *NO_DEMAND))
        else:
            other = filled(line) == 1 and (
                name[0] in "#`*" or ": " in name or (" " in name and not spaced)
            )
        if other:
            aside.append(name or "an unnamed total")
        else:
            items.append(history)
    if len(items) > 2 and _is_sum(items[-1], items[:-1]):
        items[-1] = items[-1]._replace(notes=("equals the sum of the other items: is it a total?",))
    return items, aside


def _is_sum(line: History, parts: Sequence[History]) -> bool:
    return any(line.totals) and all(
        abs(sum(part.totals[t] or 0 for part in parts) - (total or 0)) < 1e-6
        for t, total in enumerate(line.totals)
    )
