"""Labels under or over the periods of a header. Those that repeat under each are measures."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from attrs import evolve

from policies.reading import series
from policies.reading.cells import listed, place_by_number, places, readings, shown
from policies.reading.dates import stamp, stamp_at
from policies.reading.flags import Flags
from policies.reading.guess.axes import Axis, Rows
from policies.reading.guess.labels import split_labels
from policies.reading.guess.measures import (
    Labels,
    crossed_rows,
    label_rows,
    measure_row,
    tell_apart,
)
from policies.reading.layout import Names
from policies.reading.table import Cell, Column, Table, column_of


def over_measures(table: Table, top: int) -> Axis | None:
    """Labels that name no known period are periods all the same, if measures repeat under them."""
    for i in range(max(top - 1, 0), min(top + 1, len(table.head) - 1)):
        upper, lower = table.head[i : i + 2]
        counts = Counter(lower)
        spots = [j for j, x in enumerate(lower) if counts[x] > 1 and x != "" and not readings(x)]
        if spots and crossed_rows([upper, lower], spots):
            labels = list(dict.fromkeys(upper[j] for j in spots if upper[j] != ""))
            stamps = [stamp_at("#", labels.index(x) + 1 if x in labels else None) for x in upper]
            remark = f"{listed(list(map(shown, labels)), 2)} are taken for periods, oldest first"
            return Axis(i, column_of(upper), stamps, is_named=True, remarks=(remark,))
    return None


def spread_over_labels(axis: Axis, rows: Rows) -> Axis:
    """A period's label holds for the empty cells beside it, over labels that repeat under each.

    It may stand over any of them, as a centred one does.
    """
    spots = axis.is_period.nonzero()[0].tolist()
    own = axis.labels.listed()
    if len(spots) < 2 or all(own[j] != "" for j in range(spots[0], spots[-1])):
        return axis
    for row in rows:
        counts = Counter(row)
        is_open = [x == "" and y != "" and counts[y] > 1 for x, y in zip(own, row, strict=True)]
        if any(is_open[spots[0] : spots[-1]]):
            owners = _owners(spots, is_open, row)
            labels = Column(axis.labels.cells, axis.labels.places[owners])
            return evolve(axis, labels=labels)
    return axis


def _owners(spots: list[int], is_open: list[bool], row: Sequence[Cell]) -> list[int]:
    """For each place, the one whose label it takes."""
    lead = 0
    while spots[0] > lead and all(is_open[j - lead - 1] for j in spots[:2]):
        if row[spots[0] - lead - 1] != row[spots[1] - lead - 1]:
            break
        lead += 1
    owners = list(range(len(row)))
    for spot in spots:
        j = spot + 1
        while j < len(row) and is_open[j]:
            owners[j] = spot
            j += 1
        for j in range(max(spot - lead, 0), spot):
            owners[j] = spot if is_open[j] else j
    return owners


def measures_of_periods(
    axis: Axis, rows: Rows, names: Names, flags: Flags
) -> tuple[Labels, list[str]]:
    """Each period's measure; and a remark on labels that differ, but are all read."""
    spots = axis.is_period.nonzero()[0].tolist()
    if named := measure_row(rows, spots, flags.quantity):
        return named, []
    worded = [labels for labels in label_rows(rows, spots) if not _name_times(labels.values())]
    periods = dict(enumerate(axis.labels.listed()))
    for labels in worded:
        if tell_apart(labels, periods) and not _names_places(flags.periods, names):
            return labels, []
    remarks = [
        f"the periods stand under {listed(list(dict.fromkeys(labels.values())))}, and all are "
        "read (see --quantity)"
        for labels in worded
    ]
    own = split_labels(axis.labels.listed())
    return {j: own[j].measure for j in spots}, remarks


def _name_times(labels: Iterable[str]) -> bool:
    """As `Q1` and `Q2` do, or `08:00` and `09:00`."""
    different = set(labels)
    is_numbered = len({re.sub(r"\d+", "#", label) for label in different}) == 1
    return is_numbered or all(stamp(label) or series.is_year(label) for label in different)


def _names_places(periods: str | None, names: Names) -> bool:
    """Whether --periods says, column by column, which are to be read."""
    ends = series.ends(periods) if periods else ()
    return bool(ends) and all(
        place_by_number(x) is not None or len(places(x, names)) == 1 for x in ends
    )
