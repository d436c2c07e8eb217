"""`in_stock`: the periods in which an item's sales fell short of its demand."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from hitting.checks import is_missing, plain
from policies.output.wording import counted, with_verb
from policies.reading.beside.matching import (
    absences,
    check_same_periods,
    lists_of,
    matched,
    with_table,
)
from policies.reading.cells import folded, is_blank, places, readings, shown
from policies.reading.describing import period_labels
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess.weighing import chosen_table, guess
from policies.reading.histories import Fault, Histories, History
from policies.reading.item_file import path_and_sheet
from policies.reading.layout import Layout, Log
from policies.reading.read_log import Sales, read_log
from policies.reading.read_wide import read_wide
from policies.reading.sources.files import tables_of
from policies.reading.table import HEAD, Cell, Table
from policies.reading.timeline import Timeline, by_place

FLAG = "--in-stock"
WORDS = {"true": 1, "yes": 1, "t": 1, "y": 1, "false": 0, "no": 0, "f": 0, "n": 0}


class Shortages(NamedTuple):
    """For each item, totals that are above 0 where it was out of stock."""

    histories: Sequence[History]
    timeline: Timeline
    labels: Sequence[str] = ()
    warnings: Sequence[str] = ()


def shortages_of(source: Any, flags: Flags, history: Timeline) -> Shortages:
    """From a mapping, or from a table that is read with the history's flags."""
    if isinstance(source, Mapping):
        timeline = source._timeline if isinstance(source, Histories) else by_place(0)
        return Shortages(list(map(_of_list, lists_of(source, history, history.keys))), timeline)
    source, sheet = path_and_sheet(source)
    table = chosen_table(tables_of(source, [sheet] if sheet else [], flags.encoding))
    heads = list(zip(*table.head[:HEAD], strict=True))
    table = _in_numbers(table, [j for name in flags.by for j in places(name, heads)])
    return _of_table(table, _layout(table, flags))


def shortages_in(table: Table, layout: Log, column: int) -> Shortages:
    """From a column of the history's own log."""
    table = _in_numbers(table, [layout.roles.sku, *layout.roles.by.values()])
    return _of_table(table, evolve(layout, quantity=column))._replace(warnings=())


def _of_list(history: History) -> History:
    values = list(map(_value, history.totals))
    if None in values:
        return _faulty(history, values.index(None), history.totals[values.index(None)])
    return history._replace(totals=[1 - (value or 0) for value in values])


def _value(cell: Any) -> int | None:
    """1 for in stock, which a blank counts as, and 0 for not."""
    if is_missing(cell) or is_blank(cell):
        return 1
    number = cell if isinstance(cell, bool | np.bool_) else plain(cell)
    text = folded(cell) if isinstance(cell, str) else ""
    return int(number) if number in (0, 1) else (WORDS | {"1": 1, "0": 0}).get(text)


def _faulty(history: History, place: int, cell: Cell, labels: Sequence[str] = ()) -> History:
    where = labels[place] if labels else f"period {place + 1}"
    note = f"{shown(cell)[:40]!r} in {where} is neither true nor false"
    return history._replace(fault=Fault("text in a cell", note))


def _in_numbers(table: Table, keys: Iterable[int | None]) -> Table:
    """With 1 and 0 for the words, in the columns that mostly hold those, below the first row.

    In the columns of the keys, N may be a store.
    """
    values = np.array([WORDS.get(folded(cell), -1) for cell in table.cells])[table.codes]
    values[:1] = values[:, [j for j in keys if j is not None]] = -1
    is_word = values >= 0
    others = np.array([not (is_blank(cell) or readings(cell)) for cell in table.cells])[table.codes]
    is_word &= 2 * is_word.sum(0) >= others[1:].sum(0)
    codes = np.where(is_word, len(table.cells) + values, table.codes)
    return evolve(table, cells=np.append(table.cells, np.array([0, 1], object)), codes=codes)


def _layout(table: Table, flags: Flags) -> Layout:
    """Of the history's flags, those that name what this table has too."""

    def has(name: str | None) -> bool:
        return any(places(name, [(cell,) for cell in row]) for row in table.head[:HEAD] if name)

    own = Flags(
        layout=flags.layout,
        sku=flags.sku if has(flags.sku) else None,
        date=flags.date if has(flags.date) else None,
        period=flags.period,
        first=flags.first,
        by=flags.by,
        where=tuple(each for each in flags.where if has(each.column)),
    )
    layout = _as_log(table, own) or guess(table, own)
    if not isinstance(layout, Log):
        return layout
    columns = {j: table.column(j, layout.lines).cells for j in layout.free}
    found = [j for j, cells in columns.items() if any(map(readings, cells)) and _are_flags(cells)]
    if len(found) != 1:
        raise UnreadableError(
            f"as a log, it needs one column of true and false, or of 1 and 0, but has {len(found)}"
        )
    return evolve(layout, quantity=found[0])


def _as_log(table: Table, flags: Flags) -> Log | None:
    """Only a log can count its lines."""
    try:
        layout = guess(table, evolve(flags, quantity="none"))
    except UnreadableError:
        return None
    return layout if isinstance(layout, Log) else None


def _are_flags(cells: Sequence[Cell]) -> bool:
    return all(number in (0, 1) for cell in cells for number in readings(cell).values())


def _of_table(table: Table, layout: Layout) -> Shortages:
    """A period that is added up from several is short if any of them is."""
    roles, notation = layout.roles._replace(fields={}, kept={}), layout.notation._replace(blank=1)
    layout = evolve(layout, roles=roles, notation=notation, factor=1)
    sizes: list[Any]
    if isinstance(layout, Log):
        layout = evolve(layout, absent=0)
        histories = read_log(Sales(table, layout))
        sizes = [each.totals for each in read_log(Sales(table, evolve(layout, quantity=None)))]
    else:
        histories = read_wide(table, layout)
        sizes = [[len(group) for group in layout.periods.places]] * len(histories)
    labels = period_labels(layout)

    def shortages(history: History, cells: Sequence[int]) -> History:
        if history.fault:
            return history
        lacking = [0 if x is None else n - x for n, x in zip(cells, history.totals, strict=True)]
        for t, (n, x) in enumerate(zip(cells, lacking, strict=True)):
            if x % 1 or not 0 <= x <= n:
                return _faulty(history, t, history.totals[t], labels)
        return history._replace(totals=lacking)

    found = list(map(shortages, histories, sizes))
    return Shortages(found, layout.timeline, labels, table.warnings)


def with_stock_outs(found: Histories, shortages: Shortages) -> Histories:
    """A short period without a sale is not observed; one with sales is marked."""
    spots, how = _spots(found, shortages)
    places_of_items = matched(found._all, shortages.histories)
    histories, counts = [], []
    for history, k in zip(found._all, places_of_items, strict=True):
        other = None if k is None else shortages.histories[k]
        if other is None:
            history = history.noted(f"not in {FLAG}, so taken as always in stock")
        elif other.fault and not history.fault:
            history = history._replace(
                fault=other.fault._replace(note=f"{FLAG}: {other.fault.note}")
            )
        elif not history.fault:
            flags = dict(enumerate(other.totals))
            short = [t for t in range(len(history.totals)) if flags.get(spots[t])]
            history = _marked(history, short)
            if not shortages.labels and len(other.totals) < len(history.totals):
                history = history.noted(f"its {FLAG} ends early, and is taken as true from there")
            if not shortages.labels and len(other.totals) >= 4 * len(history.totals) > 0:
                history = history.noted(f"its {FLAG} is far longer; is it by the same periods?")
            counts.append(len(short))
        histories.append(history)

    warnings = list(shortages.warnings)
    if shortages.labels and (lacking := sum(not 0 <= t < len(shortages.labels) for t in spots)):
        periods = with_verb(lacking, "period", "is", "are")
        warnings.append(f"{periods} not in it, and taken as in stock")
    items = counted(sum(map(bool, counts)), "item")
    said = f"Took {FLAG}{how}: {counted(sum(counts), 'period')} out of stock, in {items}."
    warnings += absences(found._all, places_of_items)
    return with_table(found, histories, FLAG, said, warnings)


def _spots(found: Histories, shortages: Shortages) -> tuple[Sequence[int], str]:
    """The place in the table of each period of the history, or −1; and words for how."""
    ours: Sequence[Any] = found.periods
    theirs: Sequence[Any] = shortages.labels
    if found._timeline.is_labelled and shortages.timeline.is_labelled:
        check_same_periods(found._timeline, shortages.timeline)
        ours, theirs = found._timeline.keys, shortages.timeline.keys
        if set(ours).isdisjoint(theirs):
            raise UnreadableError(
                f"it has none of the history's periods, {found.periods[0]} to {found.periods[-1]}"
            )
    elif set(ours).isdisjoint(theirs) or len(set(theirs)) < len(theirs):
        if shortages.timeline.is_labelled and len(theirs) < len(ours):
            raise UnreadableError(
                "the history has no dates to match it by, so it must have every period from the "
                "history's first on"
            )
        return range(len(ours)), ", from the history's first period on"
    place_of = {key: t for t, key in enumerate(theirs)}
    return [place_of.get(key, -1) for key in ours], ""


def _marked(history: History, short: Sequence[int]) -> History:
    totals = list(history.totals)
    sold_out = frozenset(t for t in short if (totals[t] or 0) > 0)
    for t in set(short) - sold_out:
        totals[t] = None
    return history._replace(totals=totals, sold_out=sold_out)
