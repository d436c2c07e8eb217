"""Periods whose years stand apart from them, in a row or a column of their own."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from policies.reading.cells import carried, folded, readings, shown, whole_in
from policies.reading.dates import CALENDAR, stamp
from policies.reading.flags import Flags
from policies.reading.guess.months import Remarks, as_months
from policies.reading.series import commonest, is_year, numbered, stamps, with_years
from policies.reading.table import HEAD, Cell, Column, Table, combined
from policies.reading.words import means

MOST_LABELS = 70  # the weeks of a year, a header and some totals


def years_in(cells: Sequence[Cell]) -> list[Cell]:
    """With only the year, where several have the same words around them: `2023 г.`, `2024 г.`."""
    worded = {
        cell: match
        for cell in set(cells)
        if isinstance(cell, str)
        and (match := re.fullmatch(r"(\D*)((?:19|20)\d\d)(\D*)", cell))
        and not stamp(cell)
    }
    wordings = Counter(match.group(1, 3) for match in worded.values())
    years = {cell: match[2] for cell, match in worded.items() if wordings[match.group(1, 3)] > 1}
    return [years.get(cell, cell) for cell in cells]


def only_years(row: Sequence[Cell]) -> bool:
    """Whether there are years, and no other numbers."""
    numbers = [cell for cell in row if readings(cell) or is_year(cell)]
    return bool(numbers) and all(map(is_year, numbers))


def are_successive(cells: Sequence[Cell]) -> bool:
    """Whether the years among the cells lie close together. An item may sell about 2,000."""
    years = {int(shown(cell)[-4:]) for cell in years_in(cells) if is_year(cell)}
    return bool(years) and max(years) - min(years) <= len(years)


def years_along(labels: Sequence[Cell], years: Sequence[Cell]) -> list[Cell]:
    """Each label's year, from a row in which years stand only where they change, or start late.

    Before the first year, the labels are followed backwards for as long as they count down.
    """
    found = carried(years)
    first = next((k for k, year in enumerate(years) if is_year(year)), 0)
    for k in reversed(range(first)):
        pair = (
            stamps(labels[k : k + 2])
            if whole_in(labels[k]) is None
            else numbered(labels[k : k + 2])
        )
        before, after = pair
        if not (before and after and before.kind == after.kind):
            break
        step = (after.day_first or 0) - (before.day_first or 0)
        is_new_year = after.day_first == 1 and step < 0
        if step != 1 and not is_new_year:
            break
        found[k] = int(shown(found[k + 1])[-4:]) - is_new_year
    return found


class Dated(NamedTuple):
    """A column's labels, each joined to its year; and the column of those years."""

    labels: Column
    year: int | None
    remarks: Remarks = ()


YearColumns = dict[int, set[int]]  # each with the years that it holds


def columns_of_years(table: Table, flags: Flags) -> YearColumns:
    """Those that hold successive years, each for several rows, unless they have another use."""
    claimed = set(map(folded, filter(None, [flags.sku, flags.quantity, *flags.by, *flags.columns])))
    found = {}
    for k in range(min(table.width, 100)):
        head = [row[k] for row in table.head[:HEAD]]
        if not any(map(is_year, years_in(head))) or any(means(x, "code", "item") for x in head):
            continue
        if not claimed.isdisjoint(map(folded, [f"#{k + 1}", *head])):
            continue
        cells = years_in(table.column(k).cells)
        years = {int(shown(cell)[-4:]) for cell in cells if is_year(cell)}
        if years and max(years) - min(years) < len(years) <= table.height / 2 and only_years(cells):
            found[k] = years
    return found


def dated_by_years(
    table: Table, j: int, title: int | None, is_named: bool, columns: YearColumns
) -> Dated | None:
    """A column's labels with the year, and the month, from columns of their own; if there are.

    The years may also stand in the column itself, each above its labels.
    """
    header = [] if title is None else table.head[title][:100]
    name = "" if title is None else table.head[title][j]
    named_year = _called("year", header, j)
    year = _unnamed_year(table, j, columns) if named_year is None else named_year
    if year is None or (means(name, "year") and year != j):
        return None
    is_day = means(name, "day") or name.casefold() == "tag"
    month = _called("month", header, j) if is_day else None
    months = table.column(year if month is None else month).carried()
    parts = [_years(table, year, j), months, table.column(j)]
    firsts, where = combined([part.places for part in parts])
    written = Written(*(part.take(firsts).listed() for part in parts))

    is_time = is_named or title is not None
    joined = written.labels
    remarks: Remarks = ()
    if is_time or any(map(stamp, joined)) or not _is_plainly_by_year(table, year):
        joined, remarks = as_months(written.labels, written.years)
    if is_day:
        joined = _as_days(written)
    elif not remarks:
        joined = _as_parts_of_years(written, name, is_time, is_sure=named_year is not None)
    if joined == written.labels:
        return None
    dated = Dated(Column(joined, where), None if year == j else year, remarks)
    return _if_plausible(dated) if named_year is None else dated


class Written(NamedTuple):
    """The different combinations of a year, a month and a label, as three lists."""

    years: list[Cell]
    months: list[Cell]
    labels: list[Cell]


def _called(kind: str, header: Sequence[Cell], j: int) -> int | None:
    return next((k for k, name in enumerate(header) if k != j and means(name, kind)), None)


def _unnamed_year(table: Table, j: int, columns: YearColumns) -> int | None:
    """A column of several years, or one before the labels."""
    year = next((k for k, years in columns.items() if len(years) > 1 or k < j), None)
    return year if year is not None and len(table.column(j).cells) <= MOST_LABELS else None


def _as_days(written: Written) -> list[Cell]:
    return [
        day if whole_in(day) is None else "-".join(map(shown, (year, month, day)))
        for year, month, day in zip(*written, strict=True)
    ]


def _as_parts_of_years(written: Written, name: Cell, is_time: bool, is_sure: bool) -> list[Cell]:
    """Months, weeks or quarters. Bare numbers are such only in a column that is known as a time."""
    labels = written.labels
    if not (any(map(stamp, labels)) or (is_time and any(map(readings, labels)))):
        return labels
    years = written.years if is_sure else _years_of_parts(labels, written.years, is_time)
    unit = "W" if means(name, "week") else "Q" if means(name, "quarter") else ""
    return with_years(labels, years, unit)


def _if_plausible(dated: Dated) -> Dated | None:
    """Years that no name vouches for may be stores or codes."""
    if not _run_on(dated.labels.cells):
        return None
    if dated.year is None:
        return dated
    remark = f"column #{dated.year + 1} is taken for the year (else give it as --by or --sku)"
    return dated._replace(remarks=(*dated.remarks, remark))


def _years_of_parts(labels: Sequence[Cell], years: Sequence[Cell], is_time: bool) -> list[Cell]:
    """Only labels that lack a year take one; and none does where other words stand beside some."""

    def lacks_year(label: Cell) -> bool:
        found = stamp(label)
        return found.kind not in CALENDAR if found else is_time and bool(readings(label))

    own = [year if lacks_year(x) else "" for x, year in zip(labels, years, strict=True)]
    return own if all(year == "" or is_year(year) for year in own) else [""] * len(own)


def _run_on(labels: Sequence[Cell]) -> bool:
    """Whether most periods between the first and the last are there."""
    found = stamps(labels)
    kind, _ = commonest(found)
    keys = {s.day_first or 0 for s in found if s and s.kind == kind}
    return bool(keys) and 4 * len(keys) >= 3 * (max(keys) - min(keys) + 1)


def _years(table: Table, year: int, j: int) -> Column:
    """Each row's year, for the labels in column j."""
    written = table.column(year)
    years = written._replace(cells=years_in(written.cells))
    return (years.mapped(lambda x: x if is_year(x) else "") if year == j else years).carried()


def _is_plainly_by_year(table: Table, year: int) -> bool:
    """Beside a full column that is called the year, twelve labels may well be twelve items."""
    head = [row[year] for row in table.head[:HEAD]]
    return "" not in head[-3:] and any(means(cell, "year") for cell in head)
