"""A log of item, date and quantity, added up by period."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from policies.catalogue import dates, series
from policies.catalogue.axes import Axis, filled
from policies.catalogue.cells import carried, is_blank, place, shown
from policies.catalogue.histories import Reader, described, reader, text_in
from policies.catalogue.records import (
    Ambiguous,
    Catalogue,
    Cell,
    Hints,
    History,
    Sheet,
    within_limit,
)
from policies.catalogue.roles import Columns, quantity_column, sku_column
from policies.catalogue.words import means


class Calendar(NamedTuple):
    """The kind of period, each dated row's period, the periods to keep, and how dates were read."""

    period: str
    keys: dict[int, int]
    span: range
    reading: str


class Log(NamedTuple):
    """All that is needed to add up an item's lines."""

    sheet: Sheet
    dates: list[Cell]
    calendar: Calendar
    quantity: int | None
    fields: dict[str, int]
    read: Reader


def by_lines(sheet: Sheet, axis: Axis, columns: Columns, hints: Hints) -> Catalogue:
    """The catalogue of a log, in which every item's history spans the same periods."""
    if axis.rivals:
        raise Ambiguous(columns.choose("date", (axis.place, *axis.rivals)))
    rows, first = sheet.rows, columns.first
    fields = {name: place(flag, name, columns.names) for name, flag in hints.columns.items()}
    sku = sku_column(columns, hints)
    quantity = quantity_column(columns, {sku, *fields.values()}, hints)
    period, keys, span, reading = calendar = _calendar(axis, columns, hints)
    used = [j for j in (quantity, *fields.values()) if j is not None]
    read = reader((row[j] for row in rows[first:] for j in used), sheet, hints)
    aside = [columns.name(j) for j in range(len(rows[0])) if j not in (sku, axis.place, *used)]
    body = []
    for i in range(first, len(rows)):
        if means(rows[i][sku], "total") or (i not in keys and _is_other(rows[i], sku, axis.place)):
            aside.append(next(shown(x) for x in (rows[i][sku], *rows[i]) if x != ""))
        elif i in keys or rows[i] != rows[first - 1]:
            body.append(i)
    codes, warnings = _codes([rows[i][sku] for i in body])
    lines: dict[str, list[int]] = defaultdict(list)
    for i, code in zip(body, codes, strict=True):
        lines[_spelling(code)].append(i)
    within_limit(len(lines) * len(span))
    sheet = sheet._replace(overlong=frozenset()) if first - 1 in sheet.overlong else sheet
    log = Log(sheet, axis.labels, calendar, quantity, fields, read)
    histories = [_history(log, shown(rows[own[0]][sku]), own) for own in lines.values()]

    counted = "one unit a line" if quantity is None else f"quantities in {columns.name(quantity)!r}"
    dated = f"dates in {columns.name(axis.place)!r}{reading}"
    shape = f"a log (codes in {columns.name(sku)!r}, {dated}, {counted})"
    start, end = (dates.label_of(period, span[k]) for k in (0, -1))
    length = (
        f"{len(span):,} {period if period in dates.CALENDAR else 'period'}s from {start} to {end}"
    )
    if not hints.period and series.commonest(axis.stamps)[0] == "day":
        warnings.append(f"a period is a {period}, for lead time and costs too; see --period")
    aside = list(dict.fromkeys(aside))
    return described(histories, sheet, shape, length, aside, (*warnings, *read.warnings))


def _is_other(row: Sequence[Cell], sku: int, date: int) -> bool:
    """Whether a line without a date is a total or a remark."""
    is_total = any(means(row[j], "total", "subtotal") for j in (sku, date))
    return is_total or row[sku] == row[date] == "" or filled(row) == 1


def _codes(cells: list[Cell]) -> tuple[list[Cell], list[str]]:
    """Each line's code. One that stands only once, above a run of empty cells, holds for them."""
    given = [cell for cell in cells if cell != ""]
    if not (missing := len(cells) - len(given)):
        return cells, []
    if cells[0] != "" and len(set(given)) == len(given) and 4 * missing >= len(cells):
        return carried(cells), [f"{missing:,} lines without a code count for the item above them"]
    return cells, [f"{missing:,} lines have no item code, and count for no item"]


@lru_cache(65536)
def _spelling(code: Cell) -> str:
    """Codes that look the same are the same, whatever spaces and accents they are built from."""
    return " ".join(unicodedata.normalize("NFC", shown(code)).split())


def _history(log: Log, code: str, lines: list[int]) -> History:
    rows, values, (_, keys, span, _) = log.sheet.rows, log.read.values, log.calendar
    if not code:
        return History(code, [], fault=("no item code", f"on {len(lines):,} lines"))
    cells = {i: 1.0 if log.quantity is None else rows[i][log.quantity] for i in lines}
    total = sum(values.get(cell) or 0 for i, cell in cells.items() if i in keys)
    totals: list[float | None] = [0.0] * len(span)
    notes = []
    for i, cell in cells.items():
        if i in log.sheet.overlong:
            return History(code, [], fault=("too many cells", f"on the line of {log.dates[i]}"))
        if i not in keys:
            if log.dates[i] == "" and i == lines[-1] and values.get(cell) == total:
                notes.append("a last line without a date was taken as the item's total")
                continue
            note = f"{shown(log.dates[i])[:40]!r} is no date like the others"
            return History(code, [], fault=("bad date", note))
        if keys[i] in span:
            if log.quantity is not None and cell not in values:
                return History(code, [], fault=text_in(cell, shown(log.dates[i])))
            units, before = values.get(cell, cell), totals[t := keys[i] - span.start]
            totals[t] = None if units is None or before is None else round(before + units, 9)
            if units is None:
                notes.append("a line without a quantity left its period not observed")
            elif units < 0:
                notes.append("returns were netted within their period")
    settings, in_order = {}, sorted((i for i in lines if i in keys), key=keys.__getitem__)
    for name, j in log.fields.items():
        given = [rows[i][j] for i in in_order if not is_blank(rows[i][j])]
        settings[name] = given[-1] if given else ""
        notes += [f"{name} varies: the latest is used"] * (len(set(map(values.get, given))) > 1)
    return History(code, totals, log.read.fields(settings), tuple(dict.fromkeys(notes)))


def _calendar(axis: Axis, columns: Columns, hints: Hints) -> Calendar:
    kind = series.commonest(axis.stamps[columns.first :])[0]
    dated = {i: s for i, s in enumerate(axis.stamps) if i >= columns.first and s and s.kind == kind}
    distinct = {s: axis.labels[i] for i, s in dated.items()}
    stamps, labels = list(distinct), list(distinct.values())
    if not stamps:
        raise Ambiguous("no line below the header has a date; give --date")
    (first, found), *others = (readings := series.readings_of(stamps, labels, hints.first)).items()
    if others:
        raise series.which_first(readings, stamps, labels)
    period = (hints.period or dates.spacing(found)) if kind == "day" else kind
    name, is_sparse = columns.name(axis.place), max(found) - min(found) > 4 * len(found) + 12
    is_fiscal = axis.joined and columns.called("fiscal") and shown(labels[0])[-1].isalpha()
    if is_fiscal or kind.endswith("of the year") or (kind.endswith("#") and is_sparse):
        raise Ambiguous(
            f"dates such as {shown(labels[0])!r} in {name!r} have no clear place in time; write "
            "them like 2024-01-31, or give --date with another column"
        )
    if hints.period not in (None, period) and not means(name, hints.period or ""):
        raise Ambiguous(f"{name!r} holds no dates that can be added up by --period {hints.period}")
    keys = dict(
        zip(
            stamps, (dates.regrouped(k, period) if kind == "day" else k for k in found), strict=True
        )
    )
    start, end = series.ends(hints.periods) if hints.periods else ("", "")
    low = _covered(start, period, hints)[0] if start else min(keys.values())
    high = _covered(end, period, hints)[1] if end else max(keys.values())
    if low > high:
        raise Ambiguous(f"--periods {hints.periods} ends before it starts")
    reading = (
        f" {first} first" if any(len(set(s[1:3])) > 1 for s in stamps) or first == "year" else ""
    )
    return Calendar(period, {i: keys[s] for i, s in dated.items()}, range(low, high + 1), reading)


def _covered(text: str, period: str, hints: Hints) -> tuple[int, int]:
    """The first and the last period that one side of --periods touches."""
    stamp = dates.stamp(text) or series.numbered([text])[0]
    if stamp and stamp.kind == period != "day":
        return stamp.day_first or 0, stamp.day_first or 0
    if not (stamp and stamp.kind in ("day", "month") and period in ("day", "week", "month")):
        raise Ambiguous(f"--periods: {text!r} names no {period}; write it like 2024-01-31")
    (low,), *others = (readings := series.readings_of([stamp], [text], hints.first)).values()
    if others:
        raise series.which_first(readings, [stamp], [text])
    high = low
    if stamp.kind == "month":
        low, high = ((dates.day_of(k // 12, k % 12 + 1, 1) or 1) for k in (low, low + 1))
        high -= 1
    return dates.regrouped(low, period), dates.regrouped(high, period)
