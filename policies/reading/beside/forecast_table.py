"""Reading a long table of forecasts, with an item, a period and a mean on each line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from hitting.arrays import Array
from policies.reading.beside.matching import (
    item_name,
    lists_of,
)
from policies.reading.cells import folded, is_numeric, listed, notation_of, place, places
from policies.reading.dates import CALENDAR, label_of, regrouped
from policies.reading.flags import Ambiguous, Flags, NoSuchSheet, UnreadableError
from policies.reading.guess.axes import fullest
from policies.reading.guess.weighing import chosen_table, guess
from policies.reading.histories import Histories, History
from policies.reading.item_file import path_and_sheet
from policies.reading.layout import Log
from policies.reading.mapping import read_mapping
from policies.reading.read_log import Sales, read_log
from policies.reading.series import stamps
from policies.reading.sources.files import tables_of
from policies.reading.table import Table
from policies.reading.timeline import Timeline, by_place
from policies.reading.words import FORECASTS

NO_FORECASTS = "", "y", "cutoff", "index", "unnamed: 0"
# The name of a column of spread, after that of its model if there are several.
SPREAD = re.compile(
    r"((?P<model>.+?)[-_ ])??(?:(?P<deviation>sd|std|stdev|std dev|sigma|(standard )?deviation)"
    r"|(?P<variance>var|variance)|(?P<side>lo|hi)[-_ ]?(?P<level>\d+(\.\d+)?)"
    r"|(?:ql?|p|quantile)[-_ ]?(?P<quantile>\d*\.?\d+)|(?P<bare>0\.\d+)|median|lower|upper)"
)
BY_DAYS = "day", "week", "month", "quarter"  # the periods that a date lies in
WIDEST = 1e18  # a spread, which is still safe to square
TELLING = 1.645  # the quantile that says most about a safety stock, in normal deviations


class Forecasts(NamedTuple):
    """Each item's means as its totals, and its deviations; all are for the same periods."""

    means: Sequence[History]
    deviations: Sequence[Array] | None
    timeline: Timeline
    said: str
    warnings: Sequence[str] = ()


class Spread(NamedTuple):
    """A column from which the deviation follows."""

    place: int
    kind: str  # "deviation", "variance" or "quantile"
    z: float = TELLING


def forecasts_of(source: Any, flags: Flags, found: Histories, holdout: int) -> Forecasts:
    """From a table, or from a mapping with each item's means for the periods to come."""
    if isinstance(source, Mapping):
        ours = found._timeline
        later = ours.following() if ours.is_dated else ()
        lists = lists_of(source, ours, chain(ours.keys[len(ours.keys) - holdout :], later))
        given = read_mapping({each.sku: each.totals for each in lists}, Flags())
        return Forecasts(given._all, None, by_place(0), "the means")
    table, column = _table(source, flags)
    layout = _layout(table, flags, found._timeline)
    mean = _mean_column(table, layout, column)
    spread = _spread_column(layout, mean)

    def totals(j: int | None) -> list[History]:
        cells = [] if j is None else table.column(j, layout.lines).cells
        notation = notation_of(cells, Flags(decimal=flags.decimal), table.decimal)
        return read_log(Sales(table, evolve(layout, quantity=j, notation=notation)))

    lines = totals(None)
    _check_once(lines, layout)
    _check_spacing(layout, found._timeline)
    means = list(map(_where_given, totals(mean), lines))
    said, deviations = repr(layout.roles.name(mean)), None
    if spread:
        pairs = zip(totals(spread.place), means, strict=True)
        deviations = [_deviations(spread, *pair) for pair in pairs]
        said += f", with the spread of {layout.roles.name(spread.place)!r},"
    return Forecasts(means, deviations, layout.timeline, said, _of_cutoffs(table, layout))


def _of_cutoffs(table: Table, layout: Log) -> list[str]:
    columns = [table.column(j, layout.lines) for j, x in _free(layout).items() if x == "cutoff"]
    if any(len(column.cells) > 1 for column in columns):
        return ["they have several cutoffs, but each plan sees them all, which flatters a holdout"]
    return []


def _check_spacing(layout: Log, history: Timeline) -> None:
    """A quarter's forecast may be dated like a month's."""
    present = np.unique(layout.calendar.keys[layout.calendar.is_dated])
    is_alike = history.is_dated and history.unit == layout.timeline.unit
    usual = max(history.step, 6) if history.unit == "day" else history.step
    if is_alike and len(present) > 1 and (least := np.diff(present).min()) > usual:
        raise UnreadableError(
            f"its dates lie {least} {history.unit}s apart or more, but the history is by "
            f"{history.unit}; give a forecast for each, or write quarters like 2024-Q1 in both"
        )


def _table(source: Any, flags: Flags) -> tuple[Table, str | None]:
    """`FILE:NAME` picks a sheet, or else the column of a model."""
    source, name = path_and_sheet(source)
    try:
        return chosen_table(tables_of(source, [name] if name else [], flags.encoding)), None
    except NoSuchSheet:
        return chosen_table(tables_of(source, [], flags.encoding)), name


def _layout(table: Table, flags: Flags, history: Timeline) -> Log:
    names = [(cell,) for cell in table.head[fullest(table)]] if table.height else []

    def first_of(*wanted: str | None) -> str | None:
        return next((name for name in wanted if name and places(name, names)), None)

    own = Flags(
        layout="log",
        sku=first_of("unique_id", flags.sku),
        date=first_of("ds", flags.date, "period"),
        quantity="none",
        first=flags.first,
        by=flags.by,
        where=tuple(each for each in flags.where if first_of(each.column)),
    )
    if sum(bool(x and x.kind in CALENDAR) for x in stamps([name for (name,) in names])) > 1:
        raise UnreadableError("it must be long: a line for each item and period, with the mean")
    layout = guess(table, own)
    assert isinstance(layout, Log)
    if not (layout.calendar.has_days and history.is_dated and history.unit in BY_DAYS):
        return layout
    calendar = layout.calendar  # a few dates do not show how long their periods are
    days = np.where(calendar.is_dated, calendar.times, calendar.times.max()).tolist()
    keys = np.array([regrouped(day, history.unit) for day in days])
    span = range(keys[~calendar.is_far].min(), keys[~calendar.is_far].max() + 1)
    return evolve(layout, calendar=calendar._replace(period=history.unit, keys=keys, span=span))


def _free(layout: Log) -> dict[int, str]:
    return {j: folded(layout.roles.names[j][0]) for j in layout.free}


def _mean_column(table: Table, layout: Log, given: str | None) -> int:
    if given:
        return place("FILE:COLUMN", given, layout.roles.names)
    free = _free(layout)
    possible = [
        j
        for j, name in free.items()
        if name not in NO_FORECASTS
        and not SPREAD.fullmatch(name)
        and is_numeric(table.column(j, layout.lines).cells)
    ]
    found = [j for j in possible if free[j] in FORECASTS] or possible
    if not found:
        raise UnreadableError("no column holds a mean; call it 'mean', or give FILE:COLUMN")
    if len(found) > 1:
        raise Ambiguous(
            f"which of {listed(list(map(layout.roles.name, found)))}? Give FILE:COLUMN, or keep "
            "only the columns of one model"
        )
    return found[0]


def _spread_column(layout: Log, mean: int) -> Spread | None:
    """A deviation if there is one, and else the most telling quantile."""
    spreads = _spreads(_free(layout), model=folded(layout.roles.names[mean][0]))
    return min(spreads, key=lambda x: (x.kind == "quantile", abs(x.z - TELLING)), default=None)


def _spreads(names: Mapping[int, str], model: str) -> Iterator[Spread]:
    for j, name in names.items():
        match = SPREAD.fullmatch(name)
        if not match or match["model"] not in (None, model):
            continue
        if match["deviation"] or match["variance"]:
            yield Spread(j, "deviation" if match["deviation"] else "variance")
        elif 0 < (share := _share(match)) < 1 and abs(share - 0.5) >= 0.1:
            yield Spread(j, "quantile", NormalDist().inv_cdf(share))


def _share(match: re.Match[str]) -> float:
    """The chance below a quantile, or below one end of an interval."""
    number = float(match["level"] or match["quantile"] or match["bare"] or 0)
    share = number if number < 1 else number / 100 if number < 100 else number / 1000
    return {"lo": (1 - share) / 2, "hi": (1 + share) / 2}.get(match["side"], share)


def _check_once(lines: Sequence[History], layout: Log) -> None:
    for history in lines:
        if (most := max(filter(None, history.totals), default=0)) > 1:
            key = layout.calendar.span[history.totals.index(most)]
            raise UnreadableError(
                f"{item_name(history)!r} has {most:,} lines for "
                f"{label_of(layout.calendar.period, key)}. Give one forecast for each item and "
                "period of the history: from one cutoff, and with --by for each further key"
            )


def _where_given(means: History, lines: History) -> History:
    """A log has 0 where it has no line."""
    totals = [x if n else None for x, n in zip(means.totals, lines.totals, strict=False)]
    return means._replace(totals=totals)


def _deviations(spread: Spread, column: History, means: History) -> Array:
    """NaN where the cell is blank or makes no sense."""
    if column.fault or means.fault:
        return np.full(len(means.totals), np.nan)
    values = np.array(column.totals, float)
    if spread.kind == "quantile":
        values = (values - np.array(means.totals, float)) / spread.z
    values = np.where((values >= 0) & (values < WIDEST), values, np.nan)
    return np.sqrt(values) if spread.kind == "variance" else values
