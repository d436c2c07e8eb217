"""Finding the periods: across a header row, or down a column."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from policies.catalogue import series
from policies.catalogue.cells import (
    carried,
    is_blank,
    is_numeric,
    places,
    readings,
    shown,
    whole_in,
)
from policies.catalogue.dates import CALENDAR, stamp
from policies.catalogue.measures import measure_row
from policies.catalogue.records import Ambiguous, Cell
from policies.catalogue.series import Stamps, commonest
from policies.catalogue.words import MEASURE, TIME, means

HEAD = 40  # the header lies within so many rows
SAMPLE = 300
Rows = Sequence[Sequence[Cell]]


class Axis(NamedTuple):
    """A row or a column of labels, and the period that each names."""

    place: int
    labels: list[Cell]
    stamps: Stamps
    sure: bool  # False where the labels could as well be item codes
    rivals: tuple[int, ...] = ()  # other columns that would do as well
    joined: bool = False  # with years from beside it


def filled(row: Sequence[Cell]) -> int:
    """The number of cells that are not empty."""
    return len(row) - row.count("")


def _axis(place: int, labels: list[Cell], stamps: Stamps, joined: bool) -> Axis:
    return Axis(
        place, labels, stamps, not re.fullmatch(r"(\w )?#", commonest(stamps)[0]), (), joined
    )


def across(rows: Rows) -> Axis | None:
    """The row that names the most periods, with numbers below them."""
    corner = [row[:SAMPLE] for row in rows[:HEAD]]
    best, most = None, 1
    for i in range(len(corner)):
        axis = _row(corner, i)
        kind, count = commonest(axis.stamps)
        spots = [j for j, s in enumerate(axis.stamps) if s and s.kind == kind]
        under_years = best is not None and _only_years(best.labels) and i <= best.place + 2
        is_better = count >= most if under_years and axis.joined else count > most
        if is_better and is_numeric(
            below[j] for below in rows[i + 1 : i + 5 * HEAD] for j in spots
        ):
            best, most = axis, count
    return best and _row(rows, best.place)


def _row(rows: Rows, i: int) -> Axis:
    """A row as a header. Bare numbers are labels only in steps, and not below another header."""
    row, below = list(rows[i]), rows[i + 1] if i + 1 < len(rows) else [""] * len(rows[i])
    stamps = _header_stamps(row)
    if commonest(stamps)[1] >= 2:  # a label may be merged over the cells of the row below
        row = [
            last if x == "" and stamp(last) and (means(y, *MEASURE) or series.is_year(y)) else x
            for x, last, y in zip(row, carried(row), below, strict=True)
        ]
        stamps = _header_stamps(row)
    is_first = all(filled(above) < 0.7 * filled(row) or _only_years(above) for above in rows[:i])
    counts = series.numbered(row) if is_first or means(row[0], "code", "item") else []
    if commonest(stamps)[1] >= 2 or _restarting(counts):
        for near in (*rows[max(i - 2, 0) : i], below):
            if _only_years(near) and (labels := series.with_years(row, near)) != row:
                return _axis(i, labels, series.stamps(labels), joined=True)
    if commonest(stamps)[1] < 2 and _in_steps(counts):
        return Axis(i, row, counts, sure=commonest(counts)[0] in ("month", "year"))
    return _axis(i, row, stamps, joined=False)


def _restarting(stamps: Stamps) -> bool:
    """Whether these are the numbers of months or weeks, which start again each year."""
    keys = [s.day_first or 0 for s in stamps if s]
    return len(keys) > 5 and all(b == a + 1 or (b == 1 and a >= 12) for a, b in pairwise(keys))


def _only_years(row: Sequence[Cell]) -> bool:
    numbers = [cell for cell in row if readings(cell) or series.is_year(cell)]
    return bool(numbers) and all(map(series.is_year, numbers))


@lru_cache(65536)
def split_label(label: Cell) -> tuple[Cell, str]:
    """A label such as `Sales Jan 2024` as its period and its measure."""
    if not isinstance(label, str) or stamp(label) or means(label, "money", "fact", "subtotal"):
        return label, ""
    words = re.split(r"[\s_()]+", label)
    measure = [word for word in words if means(word, "quantity", "sales")]
    rest = " ".join(word for word in words if word not in measure).strip()
    if measure and rest.isdigit():
        rest = f"FY{rest}" if series.is_year(rest) else f"period {rest}"
    return (rest, " ".join(measure)) if measure else (label, "")


def _header_stamps(labels: Sequence[Cell]) -> Stamps:
    bare = [split_label(label)[0] for label in labels]
    return series.stamps(["latest" if x == "t" and "t-1" in bare else x for x in bare])


def _in_steps(stamps: Stamps) -> bool:
    kind, keys = commonest(stamps)[0], [s.day_first or 0 for s in stamps if s]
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
    near_edge = [j for j in range(len(heads)) if j < 100 or j >= len(heads) - 5]
    axes = [axis for j in near_edge if (axis := _column(rows[:SAMPLE], j, heads, False))]
    if not axes:
        return None
    ranks = list(map(_coarseness, axes))
    best, *rivals = [a.place for a, rank in zip(axes, ranks, strict=True) if rank == min(ranks)]
    axis = _column(rows, best, heads, False)
    return axis and axis._replace(rivals=tuple(rivals))


def _coarseness(axis: Axis) -> tuple[bool, int]:
    order, kind = (*CALENDAR[:-1], "other", "year"), commonest(axis.stamps)[0]
    return not axis.sure, order.index(kind if kind in order else "other")


def _completed(rows: Rows, j: int, title: int) -> list[Cell]:
    """A column's labels, with the year and the month from columns of their own."""

    def beside(kind: str) -> list[Cell]:
        found = [k for k, name in enumerate(rows[title][:100]) if k != j and means(name, kind)]
        return carried([row[found[0]] for row in rows]) if found else []

    name, labels = rows[title][j], [row[j] for row in rows]
    if not (years := beside("year")) or means(name, "year"):
        return labels
    if means(name, "day") or name.casefold() == "tag":
        parts = zip(years, beside("month") or years, labels, strict=True)
        return ["-".join(map(shown, p)) if whole_in(p[2]) is not None else p[2] for p in parts]
    unit = "W" if means(name, "week") else "Q" if means(name, "quarter") else ""
    return series.with_years(labels, years, unit)


def _column(rows: Rows, j: int, heads: Rows, named: bool) -> Axis | None:
    plain = [row[j] for row in rows]
    title = next((i for i, x in enumerate(heads[j]) if means(x, *TIME)), None)
    labels = plain if title is None else _completed(rows, j, title)
    weeks = title is not None and "week" in heads[j][title].casefold()
    stamps = series.stamps(labels, weeks)
    kind, count = commonest(stamps)
    if 2 * count < filled(labels) - HEAD or count < 2:
        if named or title is not None:
            skip = 0 if title is None else title + 1
            numbered = [*[None] * skip, *series.numbered(labels[skip:], weeks)]
        else:
            numbered = series.numbered(labels) if j == 0 else []
            numbered = (
                numbered if commonest(numbered)[0] in CALENDAR and _in_steps(numbered) else []
            )
        if commonest(numbered)[1] > count:
            stamps, (kind, count) = numbered, commonest(numbered)
    first = next((i for i, s in enumerate(stamps) if s and s.kind == kind), 0)
    if not count or 2 * count < sum(not is_blank(x) for x in labels[first:]):
        return None
    axis = _axis(j, labels, stamps, joined=labels != plain)
    if any(means(x, "code", "item") for x in heads[j][:first][-1:]):
        return axis if named else None
    return axis._replace(sure=axis.sure or named or title is not None)


def header_above(rows: Rows, axis: Axis) -> int | None:
    """The row that names the columns, above the dates and below any titles."""
    dated = [s is not None for s in axis.stamps[: 2 * HEAD]]
    runs = (i for n in (3, 2, 1) for i in range(len(dated)) if dated[i : i + n] == [True] * n)
    spots = [j for j in range(len(rows[0])) if j != axis.place]
    above = [i for i in range(next(runs, 0)) if not dated[i]]
    above = [i for i in above if filled(rows[i]) < 3 or not measure_row([rows[i]], spots)] or above
    others = {i: [rows[i][j] for j in spots if rows[i][j] != ""] for i in above}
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
