"""A log of item, date and quantity, added up by period."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from policies.catalogue import dates
from policies.catalogue.axes import SAMPLE, Axis, filled
from policies.catalogue.cells import is_blank, is_numeric, listed, place, readings, shown, whole_in
from policies.catalogue.histories import described, reader, text_in
from policies.catalogue.records import (
    Ambiguous,
    Catalogue,
    Cell,
    Hints,
    History,
    Sheet,
    within_limit,
)
from policies.catalogue.words import TIME, means

Names = list[tuple[Cell, ...]]


class Columns(NamedTuple):
    """The columns beside the dates: their names, and a sample of what they hold."""

    names: Names
    samples: dict[int, list[Cell]]
    first: int  # the first row below the header

    def called(self, *kinds: str) -> list[int]:
        """Those with a name of one of the kinds."""
        return [j for j in self.samples if any(means(name, *kinds) for name in self.names[j])]

    def texts(self) -> list[int]:
        """Those that hold text on most lines."""
        return [
            j
            for j, cells in self.samples.items()
            if 2 * filled(cells) > len(cells)
            and not is_numeric(cells)
            and not all(map(is_blank, cells))
            and not means(self.names[j][0], *TIME)
        ]

    def choose(self, flag: str, among: Sequence[int]) -> Ambiguous:
        """The error that asks for one of them."""
        options = listed([shown(self.names[j][0]) or f"#{j + 1}" for j in among])
        return Ambiguous(f"which column is the {flag}? Give --{flag} with one of {options}")


def columns_of(sheet: Sheet, axis: Axis, header: int | None) -> Columns:
    """The columns of a sheet with dates down one of them."""
    rows, first = sheet.rows, 0 if header is None else header + 1
    while header is not None and not axis.stamps[first] and not any(map(readings, rows[first])):
        first += 1
    names: Names = []
    for j in range(len(rows[0])):
        parts = [shown(row[j]) for row in rows[header or 0 : first] if row[j] != ""]
        names.append((" ".join(parts), *parts))
    dated = [
        row for row, s in zip(rows[first : first + SAMPLE], axis.stamps[first:], strict=False) if s
    ]
    samples = {j: [row[j] for row in dated] for j in range(len(names)) if j != axis.place}
    return Columns(names, samples, first)


def _sku(columns: Columns, hints: Hints) -> int:
    if hints.sku:
        return place("--sku", hints.sku, columns.names)
    claimed = columns.called("quantity", "sales", "money", "fact", *TIME)
    rest = [j for j in columns.samples if j not in claimed]
    rest = [
        j for j in rest if j not in columns.called("serial") or means(columns.names[j][0], "label")
    ]
    worded = [j for j in rest if not all(is_blank(x) or readings(x) for x in columns.samples[j])]
    if len(rest) == 2 and len(worded) == 1 and not columns.called("quantity", "sales"):
        rest = worded  # the other one may be the quantity
    found = columns.called("code") or columns.called("item") or rest
    if len(found) != 1:
        raise columns.choose("sku", found or list(columns.samples))
    return found[0]


def _quantity(columns: Columns, taken: set[int], hints: Hints) -> int | None:
    if hints.quantity:
        none = hints.quantity.casefold() == "none"
        return None if none else place("--quantity", hints.quantity, columns.names)
    taken = taken.union(columns.called("money", "fact", *TIME))
    named = [j for j in columns.called("quantity") if j not in taken]
    numeric = [j for j, cells in columns.samples.items() if j not in taken and is_numeric(cells)]
    if len(named := [j for j in named if j in numeric] or named) == 1:
        return named[0]
    others = named or [j for j in numeric if j not in columns.called("serial")]
    if len(others) == 1 and (others[0] in columns.called("sales") or not columns.first):
        cells = columns.samples[others[0]]
        if all(whole_in(x) is not None or not readings(x) for x in cells):
            return others[0]
    if others:
        raise Ambiguous(
            f"{columns.choose('quantity', others)}, or none to count each line as one unit"
        )
    return None


def by_lines(sheet: Sheet, axis: Axis, columns: Columns, hints: Hints) -> Catalogue:
    """The catalogue of a log. Every item's history runs from the log's first period to its last."""
    if axis.rivals:
        raise columns.choose("date", (axis.place, *axis.rivals))
    rows, names = sheet.rows, columns.names
    fields = {name: place("a setting", name, names) for name in hints.columns}
    sku = _sku(columns, hints)
    quantity = _quantity(columns, {sku, *fields.values()}, hints)
    period, keys, low, high, reading = _periods(axis, columns.first, hints)
    used = [j for j in (quantity, *fields.values()) if j is not None]
    read = reader(chain(row[j] for row in rows[columns.first :] for j in used), sheet, hints)
    lines: dict[str, list[int]] = defaultdict(list)
    aside = [
        shown(own[0]) or f"#{j + 1}"
        for j, own in enumerate(names)
        if j not in (sku, axis.place, *used)
    ]
    for i in range(columns.first, len(rows)):
        if i in keys or not _is_other(rows[i], sku, axis.place, rows[columns.first - 1]):
            lines[_spelling(rows[i][sku])].append(i)
        else:
            aside.append(next(shown(x) for x in rows[i] if x != ""))
    within_limit(len(lines) * (high - low + 1))

    def history(own: list[int]) -> History:
        if not (code := shown(rows[own[0]][sku])):
            return History(code, [], fault=("no item code", f"on {len(own):,} lines"))
        totals: list[float | None] = [0.0] * (high - low + 1)
        notes = []
        for i in own:
            cell, when = 1.0 if quantity is None else rows[i][quantity], shown(axis.labels[i])
            if i in sheet.overlong and columns.first - 1 not in sheet.overlong:
                return History(code, [], fault=("too many cells", f"on the line of {when}"))
            if i not in keys:
                return History(
                    code, [], fault=("bad date", f"{when[:40]!r} is no date like the others")
                )
            if low <= keys[i] <= high:
                if quantity is not None and cell not in read.values:
                    return History(code, [], fault=text_in(cell, when))
                units, before = read.values.get(cell, cell), totals[keys[i] - low]
                totals[keys[i] - low] = (
                    None if units is None or before is None else round(before + units, 9)
                )
                notes += ["returns were netted within their period"] * (
                    units is not None and units < 0
                )
        settings = {}
        for name, j in fields.items():
            given = [
                rows[i][j] for i in sorted(own, key=keys.__getitem__) if not is_blank(rows[i][j])
            ]
            settings[name] = given[-1] if given else ""
            notes += [f"{name} varies: the latest is used"] * (
                len({read.values.get(x) for x in given}) > 1
            )
        return History(code, totals, read.fields(settings), tuple(dict.fromkeys(notes)))

    def called(j: int) -> str:
        return repr(shown(names[j][0]) or f"#{j + 1}")

    counted = "one unit a line" if quantity is None else f"quantities in {called(quantity)}"
    shape = f"a log (codes in {called(sku)}, dates in {called(axis.place)}{reading}, {counted})"
    unit = f"{period}s" if period in dates.CALENDAR else "periods"
    first, last = dates.label_of(period, low), dates.label_of(period, high)
    span = f"{high - low + 1:,} {unit} from {first} to {last}"
    warnings = list(read.warnings)
    if "" in lines:
        warnings.append(f"{len(lines['']):,} lines have no item code, and count for no item")
    if not hints.period and dates.commonest(axis.stamps)[0] == "day":
        warnings.append(
            f"a period is taken to be a {period}, for lead time and costs too; see --period"
        )
    return described(list(map(history, lines.values())), sheet, shape, span, aside, warnings)


@lru_cache(65536)
def _spelling(code: Cell) -> str:
    """Codes that look the same are the same, whatever spaces and accents they are built from."""
    return " ".join(unicodedata.normalize("NFC", shown(code)).split())


def _is_other(row: Sequence[Cell], sku: int, date: int, header: Sequence[Cell]) -> bool:
    """Whether a line without a date is a total, a remark or the header again."""
    unnamed = row[sku] == row[date] == ""
    return (
        unnamed
        or row == header
        or filled(row) == 1
        or any(means(row[j], "total", "subtotal") for j in (sku, date))
    )


def _periods(axis: Axis, first: int, hints: Hints) -> tuple[str, dict[int, int], int, int, str]:
    """The kind of period, each dated row's period, the first, the last, and how dates read."""
    kind = dates.commonest(axis.stamps[first:])[0]
    dated = {i: s for i, s in enumerate(axis.stamps) if i >= first and s and s.kind == kind}
    labels = {s: axis.labels[i] for i, s in dated.items()}
    found = dates.orders(list(labels), list(labels.values()), hints.day_first)
    if len(found) > 1:
        raise dates.either_first(next(x for s, x in labels.items() if s.day_first != s.month_first))
    keys = {s: key or 0 for s, key in zip(labels, found[0], strict=True)}
    told = next((s for s in keys if s.day_first != s.month_first), None)
    reading = "" if not told else " day first" if keys[told] == told.day_first else " month first"
    period = (hints.period or dates.spacing(keys.values())) if kind == "day" else kind
    if kind.endswith("of the year"):
        raise Ambiguous(
            f"the dates of a log need a year, which {next(iter(labels.values()))!r} lacks"
        )
    if kind in dates.CALENDAR and hints.period not in (None, period):
        raise Ambiguous(
            f"the log is kept by {kind}, so it cannot be added up by --period {hints.period}"
        )
    if kind == "day":
        keys = {s: dates.regrouped(day, period) for s, day in keys.items()}
    low, high = min(keys.values()), max(keys.values())
    if hints.periods:
        start, end = dates.ends(hints.periods)
        low, high = (
            _end(start, period, hints) if start else low,
            _end(end, period, hints) if end else high,
        )
        if low > high:
            raise Ambiguous(f"--periods {hints.periods} ends before it starts")
    return period, {i: keys[s] for i, s in dated.items()}, low, high, reading


def _end(text: str, period: str, hints: Hints) -> int:
    stamp = dates.stamp(text) or dates.numbered([text])[0]
    if stamp and (stamp.kind == period or (stamp.kind == "day" and period in dates.CALENDAR[:3])):
        found = dates.orders([stamp], [text], hints.day_first)
        if len(found) > 1:
            raise dates.either_first(text)
        return dates.regrouped(found[0][0] or 0, period if stamp.kind == "day" else "day")
    raise Ambiguous(f"--periods: {text!r} names no {period}; write it like 2024-01-31")
