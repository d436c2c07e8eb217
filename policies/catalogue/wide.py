"""A row an item, or a column an item: the same table, turned."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from policies.catalogue import series
from policies.catalogue.axes import HEAD, SAMPLE, Axis, filled, split_label
from policies.catalogue.cells import (
    carried,
    folded,
    is_blank,
    is_numeric,
    place,
    places,
    readings,
    shown,
)
from policies.catalogue.dates import stamp_at
from policies.catalogue.extras import items_among
from policies.catalogue.histories import described, reader
from policies.catalogue.measures import measure_row, other_measures
from policies.catalogue.periods import periods
from policies.catalogue.records import Catalogue, Cell, Hints, Sheet, UnreadableError
from policies.catalogue.words import NO_DEMAND, means

Lines = Sequence[Sequence[Cell]]
Names = list[tuple[Cell, ...]]


class Wide(NamedTuple):
    """A line for each item, and the names of the places along a line."""

    are_columns: bool
    axis: Axis
    names: Names
    lines: Lines
    sku: int | None
    skipped: frozenset[int] = frozenset()  # places that hold another measure
    aside: Sequence[str] = ()
    overlong: frozenset[int] = frozenset()


def by_rows(sheet: Sheet, axis: Axis, hints: Hints) -> Catalogue:
    """The catalogue of a sheet with the periods across."""
    rows, top, first = sheet.rows, axis.place, axis.place + 1
    kind = series.commonest(axis.stamps)[0]
    spots = [j for j, s in enumerate(axis.stamps) if s and s.kind == kind]
    while first < len(rows) - 1 and spots and _continues_header(rows[first], spots, axis):
        first += 1
    header = [*(row for row in rows[max(top - 2, 0) : top] if filled(row) > 1), *rows[top:first]]
    words = measure_row([row for row in header if row is not rows[top]], spots)
    words = words or {j: split_label(axis.labels[j])[1] for j in spots}
    names = [_names(label, [row[j] for row in header]) for j, label in enumerate(axis.labels)]
    body = [i for i in range(first, len(rows)) if rows[i] != rows[top] or i == first]
    lines = [rows[i] for i in body]
    sku = place("--sku", hints.sku, names) if hints.sku else _sku(names, lines, axis, hints)
    skipped = frozenset(other_measures(words, hints.quantity))
    aside = [words[j] for j in sorted(skipped)]
    facts = ([line[j] for line in lines] for j in range(min(spots, default=0)) if j != sku)
    if sku is not None and (kinds := measure_row(facts, range(len(lines)))):  # a row a measure
        dropped, codes = other_measures(kinds, hints.quantity), carried([x[sku] for x in lines])
        kept = [k for k in kinds if k not in dropped]
        lines = [[*lines[k][:sku], codes[k], *lines[k][sku + 1 :]] for k in kept]
        body, aside = [body[k] for k in kept], aside + [kinds[k] for k in sorted(dropped)]
    long = frozenset(
        k for k, i in enumerate(body) if i in sheet.overlong and top not in sheet.overlong
    )
    return _catalogue(Wide(False, axis, names, lines, sku, skipped, aside, long), sheet, hints)


def _names(label: Cell, header: list[Cell]) -> tuple[Cell, ...]:
    parts = list(dict.fromkeys(shown(x) for x in header if x != ""))
    joined = [" ".join(parts[i:]) for i in range(len(parts))]
    return (label if label != "" else " ".join(parts), *joined, *parts)


def _continues_header(row: Sequence[Cell], spots: list[int], axis: Axis) -> bool:
    under = [row[j] for j in spots if not is_blank(row[j])]
    if axis.joined and under and all(map(series.is_year, under)):
        return True
    if any(map(readings, row)):
        return False
    return 2 * len(under) > len(spots) or any(means(x, "code", "item") for x in row)


def _sku(names: Names, lines: Lines, axis: Axis, hints: Hints) -> int | None:
    """A column named like codes, else the first before the periods that is no figure."""
    free = [j for j, s in enumerate(axis.stamps) if not s]
    for kind in ("code", "item", "label"):
        if named := [j for j in free if any(means(name, kind) for name in names[j])]:
            return named[0]
    free = [j for j in free if not any(places(column, [names[j]]) for column in hints.columns)]
    texts = [j for j in free if not is_numeric(line[j] for line in lines[:HEAD])]
    leading = [j for j in free if j in texts or not any(axis.stamps[:j])]
    found = [j for j in leading if not means(names[j][0], *NO_DEMAND)]
    if found and found[0] in texts:  # a category may stand before the codes
        worded = [j for j in found if not all(x[j] == "" or readings(x[j]) for x in lines[:HEAD])]
        found = [j for j in worded if 2 * len({x[j] for x in lines}) > len(lines)] or found
    found += [
        j for j in leading if j == 0 and (j in texts or not means(names[j][0], "money", "fact"))
    ]
    found += [j for j in texts if folded(names[j][0]) == "description"]
    counting = [shown(line[0]) for line in lines[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if counting and means(names[0][0], "counter"):
        found.sort(key=lambda j: j == 0)
    return next(iter(found), None)


def by_columns(sheet: Sheet, axis: Axis | None, header: int, hints: Hints) -> Catalogue:
    """The catalogue of a sheet with the periods down, or with no labels for them."""
    rows, top = sheet.rows, sheet.rows[header]
    if header not in sheet.overlong and (long := [i for i in sheet.overlong if i > header]):
        raise UnreadableError(
            f"the row of {shown(rows[min(long)][0])!r} has more cells than the header"
        )
    spots = [j for j in range(len(top)) if not axis or j != axis.place]
    first = next((i for i, s in enumerate(axis.stamps) if s and i > header), 0) if axis else 0
    words = measure_row([row for row in rows[:first] if filled(row) > 1], spots)
    skipped = other_measures(words, hints.quantity)
    body = [i for i, row in enumerate(rows) if row != top and (i > header or filled(row) > 2)]
    turned = zip(carried(top) if words else top, *(rows[i] for i in body), strict=True)
    kept = set(spots) - skipped
    lines = [line for j, line in enumerate(turned) if j in kept]
    if axis:
        stamps = [axis.stamps[i] if i > header else None for i in (header, *body)]
        axis = axis._replace(labels=[axis.labels[i] for i in (header, *body)], stamps=stamps)
    else:
        counts = [i - header for i in (header, *body)]
        stamps = [stamp_at("#", k if k > 0 else None) for k in counts]
        axis = Axis(0, [f"row {k}" for k in counts], stamps, sure=True)
    names: Names = [(label,) for label in axis.labels]
    sku = place("--sku", hints.sku, names) if hints.sku else 0
    above = frozenset(k for k, i in enumerate(body, 1) if i < header)
    aside = [words[j] for j in sorted(skipped)]
    return _catalogue(Wide(True, axis, names, lines, sku, above, aside), sheet, hints)


def _catalogue(table: Wide, sheet: Sheet, hints: Hints) -> Catalogue:
    names, lines = table.names, table.lines
    fields = {name: place(flag, name, names) for name, flag in hints.columns.items()}
    taken = {table.sku, *fields.values(), *table.skipped}
    free = [j for j in range(len(names)) if j not in taken]
    spots, warnings = periods(
        table.axis, names, free, lambda j: is_numeric(line[j] for line in lines[:SAMPLE]), hints
    )
    labels = [shown(table.axis.labels[j]) for j in spots]
    cells = [[line[j] for j in spots] for line in lines]
    extra = [[line[j] for j in fields.values()] for line in lines]
    read = reader(chain(*cells, *extra), sheet, hints)
    histories = []
    for k, line in enumerate(lines):
        code = str(k + 1) if table.sku is None else shown(line[table.sku])
        history = read.history(code, cells[k], labels, dict(zip(fields, extra[k], strict=True)))
        if k in table.overlong:
            history = history._replace(fault=("too many cells", "is a separator left unquoted?"))
        histories.append(history)
    histories, others = items_among(histories, lines, table.are_columns)
    unused = [shown(names[j][0]) or f"#{j + 1}" for j in sorted(set(free) - set(spots))]
    shape = "a column an item" if table.are_columns else "a row an item"
    if not table.are_columns and table.sku is not None and names[table.sku][0] != "":
        shape += f" (codes in {shown(names[table.sku][0])!r})"
    warnings += ["no item codes were found, so rows are numbered; see --sku"] * (table.sku is None)
    span = f"{len(spots):,} periods from {labels[0]} to {labels[-1]}"
    aside = [*others, *dict.fromkeys(table.aside), *unused]
    return described(histories, sheet, shape, span, aside, (*warnings, *read.warnings))
