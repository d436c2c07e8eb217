"""Finding the periods: across a header row, or down a column."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from policies.catalogue import dates
from policies.catalogue.cells import is_blank, is_numeric, places, readings, shown
from policies.catalogue.dates import Stamp
from policies.catalogue.records import Ambiguous, Cell
from policies.catalogue.words import TIME, means

HEAD = 40  # the header lies within so many rows
SAMPLE = 300
Rows = Sequence[Sequence[Cell]]


class Axis(NamedTuple):
    """A row or a column of labels, and the period that each names."""

    place: int
    labels: list[Cell]
    stamps: list[Stamp | None]
    sure: bool  # False where the labels could as well be item codes
    rivals: tuple[int, ...] = ()  # other columns that would do as well
    joined: bool = False  # with years from beside it, which may be fiscal ones


def filled(row: Sequence[Cell]) -> int:
    """The number of cells that are not empty."""
    return len(row) - row.count("")


def _axis(index: int, labels: Sequence[Cell], stamps: list[Stamp | None], joined: bool) -> Axis:
    kind = dates.commonest(stamps)[0]
    return Axis(index, list(labels), stamps, not re.fullmatch(r"(\w )?#", kind), (), joined)


def across(rows: Rows) -> Axis | None:
    """The row that names the most periods, with numbers below them."""
    corner = [row[:SAMPLE] for row in rows[:HEAD]]
    best, most = None, 1
    for i in range(len(corner)):
        axis = _row(corner, i)
        kind, count = dates.commonest(axis.stamps)
        spots = [j for j, s in enumerate(axis.stamps) if s and s.kind == kind]
        under_years = best is not None and _only_years(best.labels) and i <= best.place + 2
        is_better = count >= most if under_years and axis.joined else count > most
        if is_better and is_numeric(below[j] for below in rows[i + 1 : i + HEAD] for j in spots):
            best, most = axis, count
    return best and _row(rows, best.place)


def _row(rows: Rows, i: int) -> Axis:
    """A row as a header. Bare numbers are labels only in steps, and not below another header."""
    row = list(rows[i])
    stamps = _header_stamps(row)
    is_first = all(filled(above) < 0.7 * filled(row) or _only_years(above) for above in rows[:i])
    counts = dates.numbered(row) if is_first or means(row[0], "code", "item") else []
    if dates.commonest(stamps)[1] >= 2 or _restarting(counts):
        for near in (*rows[max(i - 2, 0) : i], *rows[i + 1 : i + 2]):
            if _only_years(near) and (labels := dates.with_years(row, near)) != row:
                return _axis(i, labels, list(map(dates.stamp, labels)), joined=True)
    if dates.commonest(stamps)[1] < 2 and _in_steps(counts):
        return Axis(i, row, counts, sure=dates.commonest(counts)[0] in ("month", "year"))
    return _axis(i, row, stamps, joined=False)


def _restarting(stamps: Sequence[Stamp | None]) -> bool:
    """Whether these are the numbers of months or weeks, which start again each year."""
    keys = [s.day_first or 0 for s in stamps if s]
    return len(keys) > 5 and all(b == a + 1 or (b == 1 and a >= 12) for a, b in pairwise(keys))


def _only_years(row: Sequence[Cell]) -> bool:
    numbers = [cell for cell in row if readings(cell) or dates.is_year(cell)]
    return bool(numbers) and all(map(dates.is_year, numbers))


def _header_stamps(labels: Sequence[Cell]) -> list[Stamp | None]:
    """A label may carry a word for demand, as in `Sales Jan 2024`."""

    def bare(label: Cell) -> Cell:
        if not isinstance(label, str) or means(label, "money", "fact", "subtotal"):
            return label
        kept = [w for w in re.split(r"[\s_()]+", label) if not means(w, "quantity", "sales")]
        if (rest := " ".join(kept).strip()) != label and rest.isdigit():
            return f"FY{rest}" if dates.is_year(rest) else f"period {rest}"
        return rest

    stamps = list(map(dates.stamp, labels))
    if dates.commonest(stamps)[0] == "ago":  # t is the latest of t-2, t-1, t
        return [
            dates.stamp("latest") if x == "t" else s for x, s in zip(labels, stamps, strict=True)
        ]
    if dates.commonest(stamps)[1] >= 2:
        return stamps
    return [dates.stamp(bare(label)) for label in labels]


def _in_steps(stamps: Sequence[Stamp | None]) -> bool:
    kind, keys = dates.commonest(stamps)[0], [s.day_first or 0 for s in stamps if s]
    steps = {b - a for a, b in pairwise(keys)}
    allowed = [{1}, {7}, {28, 29, 30, 31}] if kind == "day" else [{1}]
    return len(keys) >= 2 + (kind in ("#", "day")) and any(
        steps <= ok or {-step for step in steps} <= ok for ok in allowed
    )


def down(rows: Rows, date: str | None) -> Axis | None:
    """The column that `date` names, or the one with the finest periods."""
    heads = list(zip(*rows[:HEAD], strict=True))
    if date is not None:
        found = [int(date[1:]) - 1] if re.fullmatch(r"#[1-9]\d*", date) else places(date, heads)
        if not found or found[0] >= len(heads):
            raise Ambiguous(f"--date: no column is called {date!r}")
        if not (axis := _column(rows, found[0], heads, named=True)):
            raise Ambiguous(f"--date: column {date!r} holds no dates; write them like 2024-01-31")
        return axis
    axes = [
        axis
        for j in range(len(heads))
        if (j < 100 or j >= len(heads) - 5) and (axis := _column(rows[:SAMPLE], j, heads, False))
    ]
    if not axes:
        return None
    ranks = [_coarseness(axis, heads) for axis in axes]
    best, *rivals = [a.place for a, rank in zip(axes, ranks, strict=True) if rank == min(ranks)]
    axis = _column(rows, best, heads, False)
    return axis and axis._replace(rivals=tuple(rivals))


def _coarseness(axis: Axis, heads: Rows) -> tuple[bool, int]:
    kind = dates.commonest(axis.stamps)[0]
    return not axis.sure, dates.CALENDAR.index(kind) if kind in dates.CALENDAR[:4] else 4 + (
        kind == "year"
    )


def _column(rows: Rows, j: int, heads: Rows, named: bool) -> Axis | None:
    labels = [row[j] for row in rows]
    title = next(
        (i for i, x in enumerate(heads[j]) if isinstance(x, str) and means(x, *TIME)), None
    )
    name, joined = "" if title is None else heads[j][title], False
    years = [
        k for k, head in enumerate(heads[:100]) if title is not None and means(head[title], "year")
    ]
    if years and years[0] != j:
        unit = "W" if means(name, "week") else "Q" if means(name, "quarter") else ""
        both = dates.with_years(labels, [row[years[0]] for row in rows], unit)
        labels, joined = both, both != labels
    stamps = list(map(dates.stamp, labels))
    kind, count = dates.commonest(stamps)
    if 2 * count < filled(labels) - HEAD or count < 2:
        if named or title is not None:
            skip = 0 if title is None else title + 1
            numbered = [*[None] * skip, *dates.numbered(labels[skip:])]
        else:
            numbered = dates.numbered(labels) if j == 0 else []
            calendar = dates.commonest(numbered)[0] in ("day", "month", "year")
            numbered = numbered if calendar and _in_steps(numbered) else []
        if dates.commonest(numbered)[1] > count:
            stamps, (kind, count) = numbered, dates.commonest(numbered)
    first = next((i for i, s in enumerate(stamps) if s and s.kind == kind), 0)
    if not count or 2 * count < sum(not is_blank(x) for x in labels[first:]):
        return None
    axis = _axis(j, labels, stamps, joined)
    if any(isinstance(x, str) and means(x, "code", "item") for x in heads[j][:first][-1:]):
        return axis if named else None
    return axis._replace(sure=axis.sure or named or title is not None)


def header_above(rows: Rows, axis: Axis) -> int | None:
    """The row that names the columns, above the dates and below any titles."""
    dated = [s is not None for s in axis.stamps[: 2 * HEAD]]
    runs = (
        i for size in (3, 2, 1) for i in range(len(dated)) if dated[i : i + size] == [True] * size
    )
    above = [i for i in range(next(runs, 0)) if not dated[i]]
    others = {i: [x for j, x in enumerate(rows[i]) if j != axis.place and x != ""] for i in above}
    most = max(map(len, others.values()), default=0)

    def rank(i: int) -> tuple[bool, ...]:
        corner = shown(rows[i][axis.place])
        return (
            not means(corner, "code", "item"),
            means(corner, "money", "fact", "total"),
            len(set(others[i])) < len(others[i]) / 2 + 1 and len(others[i]) > 1,
            not (corner == "" or means(corner, *TIME)),
        )

    return min((i for i in above if len(others[i]) >= 0.8 * most > 0), key=rank, default=None)


def fullest(rows: Rows) -> int:
    """The first row that is about as full as any: the header, where no period shows the way."""
    most = max(map(filled, rows[:HEAD]))
    return next(i for i, row in enumerate(rows) if filled(row) >= max(0.6 * most, min(most, 2)))
