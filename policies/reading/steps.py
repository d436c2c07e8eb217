"""The three steps: guess a layout, read by it, and check what came out."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import evolve

from policies.reading import describing
from policies.reading.account import SHOWN_SPLITS
from policies.reading.accounting import account_of_log, account_of_wide, with_other_tables
from policies.reading.beside.forecast_table import forecasts_of
from policies.reading.beside.forecasts import FLAG as FORECASTS
from policies.reading.beside.forecasts import with_forecasts
from policies.reading.beside.in_stock import FLAG as IN_STOCK
from policies.reading.beside.in_stock import shortages_in, shortages_of, with_stock_outs
from policies.reading.beside.matching import named
from policies.reading.cells import place
from policies.reading.checks.items import (
    empty_keys,
    lost_zeros,
    with_notes_on_codes,
    with_notes_on_late_starts,
)
from policies.reading.checks.log import log_warnings
from policies.reading.checks.wide import wide_warnings
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess.sources import guessed
from policies.reading.histories import Histories
from policies.reading.item_file import item_file, joined, path_and_sheet
from policies.reading.layout import Layout, Log
from policies.reading.mapping import read_mapping
from policies.reading.read_log import Sales, read_log
from policies.reading.read_wide import read_wide
from policies.reading.table import Table


class Reading(NamedTuple):
    """The histories, and the first table that they came from, with its layout; or a mapping's."""

    histories: Histories
    table: Table | None = None
    layout: Layout | None = None


def read_all(
    source: Any, flags: Flags, items: Any, in_stock: Any, forecasts: Any, holdout: int
) -> Histories:
    """The histories, with every table that is given beside them."""
    column = in_stock if isinstance(in_stock, str) and not _is_file(in_stock) else None
    if column and isinstance(source, Mapping):
        raise UnreadableError(f"{IN_STOCK}: no file is called {column!r}")
    found, table, layout = read(source, flags, items, column)
    flags = evolve(flags, by=found._by)
    with named(IN_STOCK):
        if column and table and isinstance(layout, Log):
            j = place(IN_STOCK, column, layout.roles.names)
            found = with_stock_outs(found, shortages_in(table, layout, j))
        elif column:
            raise UnreadableError("one column cannot say it for each period; give a table")
        elif in_stock is not None:
            found = with_stock_outs(found, shortages_of(in_stock, flags, found._timeline))
    if forecasts is not None:
        with named(FORECASTS):
            found = with_forecasts(found, forecasts_of(forecasts, flags, found, holdout), holdout)
    return found


def _is_file(name: str) -> bool:
    return os.path.isfile(path_and_sheet(name)[0])


def read(source: Any, flags: Flags, items: Any = None, in_stock: str | None = None) -> Reading:
    """Read a path, an open file, a frame or a mapping; with `items`, join a second table to it.

    `in_stock` names a column that is to be kept apart.
    """
    if items is None:
        return _alone(source, flags, in_stock)
    file = item_file(items, flags)
    reading = _alone(source, file.rest(flags), in_stock)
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


def _alone(source: Any, flags: Flags, in_stock: str | None) -> Reading:
    if isinstance(source, Mapping):
        return Reading(read_mapping(source, flags))
    apart = {in_stock: f"{IN_STOCK} names no file"} if in_stock else {}
    own = evolve(flags, columns={**flags.columns, **apart})
    whole, parts, warnings, lines_outside = guessed(source, own)
    table, layout = whole
    labels = describing.period_labels(layout)
    if isinstance(layout, Log):
        sales = Sales(table, layout)
        histories, late = with_notes_on_late_starts(read_log(sales, unread=in_stock), labels)
        doubts = [*log_warnings(sales, flags), *late]
        account = account_of_log(sales, histories)
    else:
        histories = read_wide(table, layout)
        doubts = list(wide_warnings(whole, parts, histories, flags))
        account = account_of_wide(whole, parts, histories)
    doubts += empty_keys(histories, flags.by)
    if parts[0].table.origins:
        doubts += lost_zeros(histories)
    account = with_other_tables(account, lines_outside)
    understood = describing.understood(parts, labels, histories, flags)
    found = Histories(
        all=tuple(with_notes_on_codes(histories)),
        by=flags.by,
        keep=flags.keep,
        periods=labels,
        understood=f"{understood}\n{account.text(SHOWN_SPLITS)}",
        warnings=tuple(dict.fromkeys([*warnings, *doubts])),
        timeline=layout.timeline,
        account=account,
    )
    return Reading(found, *parts[0])
