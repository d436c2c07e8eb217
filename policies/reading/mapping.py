"""Histories that are given as a mapping from item to totals, or that were read before."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from attrs import evolve

from hitting.checks import brief, is_missing, plain
from policies.output.wording import counted
from policies.reading.cells import listed, notation_of, numbers
from policies.reading.checks.items import with_notes_on_codes
from policies.reading.checks.patterns import dashes
from policies.reading.describing import summary
from policies.reading.flags import Flags
from policies.reading.histories import Histories, History, totals_of
from policies.reading.read_wide import as_setting, text_in
from policies.reading.table import Cell, as_cell, column_of
from policies.reading.timeline import by_place

FOR_TABLES = (
    "sheet",
    "table",
    "absent",
    "layout",
    "sku",
    "date",
    "quantity",
    "periods",
    "period",
    "by",
    "where",
    "keep",
)


def read_mapping(source: Mapping[Any, Any], flags: Flags) -> Histories:
    """The histories in a mapping."""
    flags.refuse("a mapping is read as it stands", *FOR_TABLES)
    if isinstance(source, Histories):
        return _with_settings(source, flags)
    if flags.columns:
        name = next(iter(flags.columns))
        raise ValueError(f"a mapping has no column {name!r}; give a number or a mapping")
    lines = [_line(sku, history) for sku, history in source.items()]
    cells = column_of(list(chain.from_iterable(lines))).mapped(lambda cell: cell)
    values, is_text = numbers(cells, notation_of(cells.cells, flags, "point"))
    [totals] = totals_of(values[None, :])

    histories, start = [], 0
    for sku, line in zip(source, lines, strict=True):
        own = slice(start, start + len(line))
        t = int(is_text[own].argmax()) if is_text[own].any() else None
        fault = None if t is None else text_in(line[t], f"period {t + 1}")
        histories.append(History("" if is_missing(sku) else sku, totals[own], fault=fault))
        start = own.stop
    longest = max(map(len, lines), default=0)
    return Histories(
        all=tuple(with_notes_on_codes(histories)),
        by=(),
        keep=(),
        periods=tuple(f"period {t + 1}" for t in range(longest)),
        understood=summary("a mapping", f"up to {counted(longest, 'period')}", histories),
        warnings=tuple(dashes(cells, flags)),
        timeline=by_place(longest),
    )


def _line(sku: Any, history: Any) -> list[Cell]:
    if isinstance(history, str | Mapping) or not isinstance(history, Iterable):
        raise TypeError(
            f"the history of {sku!r} must be a sequence of totals, got {brief(history)}"
        )
    return list(map(_total, history))


def _total(value: Any) -> Cell:
    if type(value) is int or isinstance(value, bool):
        return as_cell(value)
    number = plain(value)
    return float(number) if number == number else as_cell(value)


def _with_settings(found: Histories, flags: Flags) -> Histories:
    """The settings may name the columns that were kept."""
    for name, flag in flags.columns.items():
        if name not in found._keep:
            kept = f"; they have {listed(found._keep)}" if found._keep else ""
            raise ValueError(f"{flag}: read the histories with keep={name!r} to name it{kept}")
    cells = {history.kept[name] for history in found._all for name in flags.columns}
    notation = notation_of(cells, flags, None)
    histories = [
        history._replace(fields={x: as_setting(history.kept[x], notation) for x in flags.columns})
        for history in found._all
    ]
    return evolve(found, all=tuple(histories))
