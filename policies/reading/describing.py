"""Saying what was read: in one line, column by column, and as the flags that pin it down."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from policies.output.wording import counted
from policies.reading import dates
from policies.reading.cells import listed, shown
from policies.reading.flags import Flags
from policies.reading.histories import History
from policies.reading.layout import Layout, Log, Part, Roles, Wide
from policies.reading.table import Table

SHOWN_CODES = 8


def period_labels(layout: Layout) -> tuple[str, ...]:
    """A label for each period, oldest first."""
    if isinstance(layout, Wide):
        return layout.periods.labels
    return tuple(dates.label_of(layout.calendar.period, key) for key in layout.calendar.span)


def understood(
    parts: Sequence[Part[Any]], labels: Sequence[str], histories: Sequence[History], flags: Flags
) -> str:
    """The first line for standard error."""
    layout, unit, hint = parts[0].layout, "period", ""
    if isinstance(layout, Log) and layout.calendar.period in dates.CALENDAR:
        unit = layout.calendar.period
        hint = " (see --period)" if layout.calendar.has_days and not flags.period else ""
    shape = _log_shape(layout, flags) if isinstance(layout, Log) else _wide_shape(layout)
    span = f"{counted(len(labels), unit)} from {labels[0]} to {labels[-1]}{hint}"
    aside = dict.fromkeys(name for part in parts for name in part.layout.aside)
    return summary(_origin(parts, flags) + shape, span, histories, list(aside))


def _origin(parts: Sequence[Part[Any]], flags: Flags) -> str:
    origins = [name for part in parts for _, name in part.table.origins]
    sheet = f"sheet {parts[0].table.name!r}, " if parts[0].table.name else ""
    table = f"table {flags.table}, " if isinstance(flags.table, int) else ""
    return (f"{listed(origins)} as one, " if origins else sheet) + table


def summary(shape: str, span: str, histories: Sequence[History], aside: Sequence[str] = ()) -> str:
    """The same line from its parts."""
    parts = [f"{shape}: {counted(len(histories), 'item')}, {span}"]
    unseen = sum(history.totals.count(None) for history in histories if not history.fault)
    if unseen:
        parts.append(f"{counted(unseen, 'cell')} not observed")
    if aside:
        parts.append(f"left aside: {listed(aside)}")
    return f"Read {'; '.join(parts)}."


def _keys(roles: Roles) -> str:
    by = f", by {listed(list(map(roles.name, roles.by.values())))}" if roles.by else ""
    return f"codes in {roles.name(roles.sku or 0)!r}{by}"


def _log_shape(layout: Log, flags: Flags) -> str:
    roles, order = layout.roles, layout.calendar.order
    dated = f"dates in {roles.name(layout.date)!r}" + (f" {order} first" if order else "")
    counted = "one unit a line" + ("" if flags.quantity else "; see --quantity")
    if layout.quantity is not None:
        counted = f"quantities in {roles.name(layout.quantity)!r}"
    times = f" times {layout.factor:g}" if layout.factor != 1 else ""
    return f"a log ({_keys(roles)}, {dated}, {counted}{times})"


def _wide_shape(layout: Wide) -> str:
    roles = layout.roles
    shape = "a column an item" if layout.shape == "columns" else "a row an item"
    if layout.shape == "rows" and roles.sku is not None and roles.names[roles.sku][0] != "":
        shape += f" ({_keys(roles)})"
    elif layout.shape == "columns":
        shape += f" ({listed(layout.codes, SHOWN_CODES)})"
    is_added_up = any(len(group) > 1 for group in layout.periods.places)
    return f"{shape}, added up" if is_added_up else shape


def column_roles(table: Table, layout: Layout) -> list[tuple[str, str, str]]:
    """(number, name, role) for each column; a run of periods or of items is one entry."""
    if layout.shape == "columns" and isinstance(layout, Wide):
        names = list(map(shown, table.rows([layout.roles.sku or 0])[0]))
        roles = dict.fromkeys(layout.lines.tolist(), "items") | {layout.date: "periods"}
    else:
        names = [shown(own[0]) for own in layout.roles.names]
        roles = _roles_of_places(layout)
    entries = []
    for role, run in groupby(range(table.width), key=lambda j: roles.get(j, "left aside")):
        spots = list(run)
        if role in ("items", "periods") and len(spots) > 1:
            first, last = spots[0], spots[-1]
            entries.append((f"#{first + 1}:#{last + 1}", f"{names[first]} … {names[last]}", role))
        else:
            entries += [(f"#{j + 1}", names[j], role) for j in spots]
    return entries


def _roles_of_places(layout: Layout) -> dict[int | None, str]:
    roles = layout.roles
    found: dict[int | None, str] = {
        **dict.fromkeys(roles.kept.values(), "kept"),
        **dict.fromkeys(roles.filters, "filter"),
        **dict.fromkeys(roles.fields.values(), "setting"),
        **dict.fromkeys(roles.by.values(), "key"),
        roles.sku: "item codes",
    }
    if isinstance(layout, Log):
        return found | {layout.date: "dates", layout.quantity: "quantities"}
    return found | dict.fromkeys(layout.periods.spots, "periods")


def pinning_flags(table: Table, layout: Layout, flags: Flags, items: str | None = None) -> str:
    """The flags that leave nothing of this reading's shape and columns to a guess."""
    sheets = flags.sheet if table.origins else [table.name]
    pairs = [
        *(("--sheet", str(sheet)) for sheet in sheets),
        ("--table", str(flags.table or "")),
        ("--encoding", flags.encoding or table.encoding),
        ("--layout", layout.shape),
        *(_log_flags(layout) if isinstance(layout, Log) else _wide_flags(table, layout, flags)),
        ("--periods", flags.periods),
        *(("--by", name) for name in flags.by),
        *(("--where", str(each)) for each in flags.where),
        *(("--keep", name) for name in flags.keep),
        ("--items", items),
        ("--decimal", layout.notation.mark if layout.notation.is_needed else None),
        ("--blank", "zero" if flags.blank == "zero" else None),
        ("--absent", "missing" if flags.absent == "missing" else None),
    ]
    words = [word for flag, value in pairs if value for word in (flag, value)]
    order = layout.calendar.order if isinstance(layout, Log) else layout.periods.order
    if order or flags.first:
        words.append(f"--{flags.first or order}-first")
    return shlex.join(words)


def _times(factor: float, name: str) -> str:
    return name if factor == 1 else f"{shown(factor)}*{name}"


def _log_flags(layout: Log) -> Iterator[tuple[str, str | None]]:
    roles, period = layout.roles, layout.calendar.period
    yield "--sku", roles.flag_name(roles.sku or 0)
    yield "--date", roles.flag_name(layout.date)
    quantity = "none" if layout.quantity is None else roles.flag_name(layout.quantity)
    yield "--quantity", _times(layout.factor, quantity)
    yield "--period", period if period in ("day", "week", "month") else None


def _wide_flags(table: Table, layout: Wide, flags: Flags) -> Iterator[tuple[str, str | None]]:
    if layout.shape == "rows" and layout.roles.sku is not None:
        yield "--sku", layout.roles.flag_name(layout.roles.sku)
    elif layout.shape == "columns":
        yield "--sku", flags.sku
        yield "--date", flags.date
    yield "--quantity", layout.measure and _times(layout.factor, layout.measure)
    yield "--period", flags.period
