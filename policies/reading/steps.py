"""The three steps: guess a layout, read by it, and check what came out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import evolve

from policies.reading import describing
from policies.reading.checks.items import empty_keys, with_notes_on_codes, with_notes_on_late_starts
from policies.reading.checks.log import log_warnings
from policies.reading.checks.wide import wide_warnings
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess.weighing import chosen_table, guess
from policies.reading.histories import Histories
from policies.reading.item_file import item_file, joined
from policies.reading.layout import Layout, Log
from policies.reading.mapping import read_mapping
from policies.reading.read_log import Sales, read_log
from policies.reading.read_wide import read_wide
from policies.reading.sources.files import tables_of
from policies.reading.table import Table


class Reading(NamedTuple):
    """The histories, and the table and the layout that they came from; a mapping has neither."""

    histories: Histories
    table: Table | None = None
    layout: Layout | None = None


def read(source: Any, flags: Flags, items: Any = None) -> Reading:
    """Read a path, an open file, a frame or a mapping; with `items`, join a second table to it."""
    if items is None:
        return _alone(source, flags)
    file = item_file(items, flags)
    reading = _alone(source, file.rest(flags))
    found = reading.histories
    histories, understood, warnings = joined(file, found._all, evolve(flags, by=found._by))
    return reading._replace(
        histories=evolve(
            found,
            all=tuple(histories),
            keep=tuple(dict.fromkeys([*flags.keep, *found._keep])),
            understood=f"{found.understood}\n{understood}",
            warnings=(*found.warnings, *warnings),
        )
    )


def _alone(source: Any, flags: Flags) -> Reading:
    if isinstance(source, Mapping):
        return Reading(read_mapping(source, flags))
    table = chosen_table(tables_of(source, flags))
    try:
        layout = guess(table, flags)
    except UnreadableError as error:  # what was odd about the file may be the cause
        raise type(error)(". Also, ".join([str(error), *table.warnings])) from None
    if not len(layout.lines):
        raise UnreadableError("no items were found below the header")
    labels = describing.period_labels(layout)
    if isinstance(layout, Log):
        sales = Sales(table, layout)
        histories, late = with_notes_on_late_starts(read_log(sales), labels)
        doubts = [*log_warnings(sales, flags), *late]
    else:
        histories = read_wide(table, layout)
        doubts = list(wide_warnings(table, layout, histories, flags))
    doubts += empty_keys(histories, flags.by)
    found = Histories(
        all=tuple(with_notes_on_codes(histories)),
        by=flags.by,
        keep=flags.keep,
        periods=labels,
        understood=describing.understood(table, layout, histories),
        warnings=(*table.warnings, *layout.warnings, *doubts),
    )
    return Reading(found, table, layout)
