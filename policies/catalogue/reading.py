"""From any source to a catalogue: which sheet, and which shape."""

import os
import re
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from hitting.checks import brief, plain
from policies.catalogue import axes, series
from policies.catalogue.axes import HEAD, Axis
from policies.catalogue.cells import is_numeric, listed, places, shown, whole_in
from policies.catalogue.dates import CALENDAR
from policies.catalogue.histories import described, reader
from policies.catalogue.log import by_lines
from policies.catalogue.measures import measure_row
from policies.catalogue.records import Ambiguous, Catalogue, Cell, Hints, Sheet, UnreadableError
from policies.catalogue.roles import Columns, columns_of
from policies.catalogue.sheets import as_cell, sheet_of_frame, sheets_of
from policies.catalogue.wide import by_columns, by_rows
from policies.catalogue.words import TIME, means

LAYOUTS = "--layout rows (a row an item), --layout columns (a column an item) or --layout log"


def read(source: Any, hints: Hints) -> Catalogue:
    """The catalogue in a path, an open file, a DataFrame or a mapping from item to history."""
    if hasattr(source, "columns") and hasattr(source, "to_numpy"):
        return _catalogue(sheet_of_frame(source), hints, is_frame=True)
    if isinstance(source, Mapping):
        return _from_mapping(source, hints)
    if not (isinstance(source, str | os.PathLike) or hasattr(source, "read")):
        raise TypeError(
            "histories must be a mapping from item to history, a DataFrame or a file, "
            f"got {brief(source)}"
        )
    loaders = sheets_of(source, hints)
    if len(loaders) == 1:
        return _catalogue(loaders[0](), hints)
    sheets = [load() for load in loaders]
    likely = [s for s in sheets if _could_be_history(s)] or [s for s in sheets if s.rows]
    if len(likely) > 1:
        raise Ambiguous(
            f"which sheet? Give --sheet with one of {listed([s.name for s in likely], 12)}"
        )
    return _catalogue((likely or sheets)[0], hints)


def _could_be_history(sheet: Sheet) -> bool:
    """A cover sheet may hold a date or a few numbers; a history has periods, or is a wide table."""
    if len(rows := sheet.rows) < 2:
        return False
    found = axes.across(rows) or axes.down(rows, None)
    numeric = sum(map(is_numeric, zip(*rows[:HEAD], strict=True)))
    return numeric > 5 or bool(found and series.commonest(found.stamps)[1] > 1)


def _from_mapping(source: Mapping[Any, Iterable[Any]], hints: Hints) -> Catalogue:
    if hints.columns:
        raise ValueError(
            f"a mapping has no column {next(iter(hints.columns))!r}; give a number or a mapping"
        )
    lines = {}
    for sku, history in source.items():
        if isinstance(history, str | Mapping) or not isinstance(history, Iterable):
            raise TypeError(
                f"the history of {sku!r} must be a sequence of totals, got {brief(history)}"
            )
        lines[sku] = list(map(_total, history))
    sheet, longest = Sheet("", [], "point"), max(map(len, lines.values()), default=0)
    if not lines:
        return Catalogue([], "Read a mapping: 0 items.")
    cells = reader(chain.from_iterable(lines.values()), sheet, hints)
    labels = [f"period {t + 1}" for t in range(longest)]
    histories = [cells.history(sku, line, labels, {}) for sku, line in lines.items()]
    return described(
        histories, sheet, "a mapping", f"up to {longest:,} periods", [], cells.warnings
    )


def _total(value: Any) -> Cell:
    if type(value) is int or isinstance(value, bool):
        return as_cell(value)
    number = plain(value)
    return float(number) if number == number else as_cell(value)


def _catalogue(sheet: Sheet, hints: Hints, is_frame: bool = False) -> Catalogue:
    rows = sheet.rows
    if len(rows) < 2:
        raise UnreadableError("there is no table here: it needs a header and at least one row")
    layout = hints.layout or ("log" if hints.sku and hints.date else None)
    across = axes.across(rows) if layout in (None, "rows") and not hints.date else None
    named = any(means(x, "code", "item") for x in rows[0])
    is_labelled = layout or named or _is_text(sheet, 0)
    if is_frame and across and (across.place or not (across.sure or is_labelled)):
        across = None
    down = axes.down(rows, hints.date) if layout != "rows" else None
    if layout == "rows" or (across and _is_across(sheet, across, down)):
        return by_rows(sheet, across or _plain_header(sheet, hints), hints)
    if down and (down.sure or layout or is_frame):
        header = 0 if is_frame else axes.header_above(rows, down)
        columns = columns_of(sheet, down, header)
        if layout == "log" or (not layout and _is_log(sheet, columns, down, hints)):
            return by_lines(sheet, down, columns, hints)
        if header is None:
            raise UnreadableError("no row above the first period names the items; add one")
        return by_columns(sheet, down, header, hints)
    if layout == "log" or (hints.quantity and not layout):
        raise Ambiguous("no column of dates was found; give --date")
    top = 0 if is_frame else axes.fullest(rows)
    if (
        not layout
        and hints.periods
        and all(places(x, [[c] for c in rows[top]]) for x in series.ends(hints.periods))
    ):
        return by_rows(sheet, _plain_header(sheet, hints), hints)
    if layout or (is_frame and not named):
        return by_columns(sheet, _plain_labels(sheet, top, is_frame), top, hints)
    raise Ambiguous(f"no dates or periods show the shape of this table; give {LAYOUTS}")


def _is_across(sheet: Sheet, across: Axis, down: Axis | None) -> bool:
    """Whether the header's labels are the periods, and not item codes that look like periods."""
    header = sheet.rows[across.place]
    named = any(means(x, "code", "item") for x in header)
    is_bare = series.commonest(across.stamps)[0] == "#" and not _is_text(sheet, across.place)
    if down and down.sure:
        is_labelled = means(header[0], "label") or _is_text(sheet, across.place)
        timed = means(header[down.place], *TIME)
        if across.sure:
            dated = not series.commonest(down.stamps)[0].endswith("#")
            return not (down.place == 0 and timed and dated and not named)
        if not (named and timed):
            return down.place > 0 and (named or (not timed and is_labelled))
    elif across.sure or named or not (down or is_bare):
        return True
    raise Ambiguous(f"the periods may run across or down; give {LAYOUTS}")


def _is_text(sheet: Sheet, top: int) -> bool:
    """Whether the first column holds text below the header; 007 is text."""
    cells = (row[0] for row in sheet.rows[top + 1 : top + HEAD])
    return not is_numeric(x for x in cells if not re.match(r"0\d", shown(x)))


def _is_log(sheet: Sheet, columns: Columns, down: Axis, hints: Hints) -> bool:
    """Whether a table with dates down it is a log, and has not a column an item."""
    if columns.called("code", "item"):
        return True
    if measure_row(sheet.rows[: columns.first], list(columns.samples)):
        return False
    if hints.sku or hints.quantity or (down.place and not columns.first):
        return True
    texts = set(columns.texts()).difference(columns.called("fact"))
    others = set(columns.samples).difference(columns.called("quantity", "sales", "money", *TIME))
    quantities = columns.called("quantity") or columns.called("sales") * (len(others) == 1)
    counted = bool(others and quantities and (texts or len(quantities) == 1))
    stamps = [s for s in down.stamps if s]
    repeated = len(set(stamps)) < len(stamps) and series.commonest(stamps)[0] in CALENDAR
    if counted or (texts and (repeated or not columns.first)):
        return True
    if texts and len(columns.samples) - len(texts) < 2:
        raise Ambiguous(f"this may be a log or have a column an item; give {LAYOUTS}")
    return False


def _plain_header(sheet: Sheet, hints: Hints) -> Axis:
    """A header in which no label is known as a period."""
    ends = [x for x in series.ends(hints.periods) if x] if hints.periods else []
    holding = (i for i, row in enumerate(sheet.rows[:HEAD]) if ends and places(ends[0], [row]))
    top = next(holding, axes.fullest(sheet.rows))
    return Axis(top, sheet.rows[top], [None] * len(sheet.rows[top]), sure=True)


def _plain_labels(sheet: Sheet, top: int, is_frame: bool) -> Axis | None:
    """The first column, if it labels the periods in some way of its own."""
    labels = [row[0] for row in sheet.rows]
    counting = list(map(whole_in, labels[top + 1 :]))
    counts = counting in (list(range(len(counting))), list(range(1, len(counting) + 1)))
    unnamed = shown(labels[top]) == ""
    if len(sheet.rows[0]) == 1 or not (
        unnamed or _is_text(sheet, top) or (counts and len(counting) > 5 and not is_frame)
    ):
        return None
    return Axis(0, labels, [None] * len(labels), sure=True)
