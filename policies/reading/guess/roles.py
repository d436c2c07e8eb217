"""The columns that flags name, in any shape, and the lines that `--where` keeps."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import CHOICES, folded, listed, place, shown
from policies.reading.flags import Condition, Flags, Misfit
from policies.reading.layout import Names, Roles
from policies.reading.table import Cell, Column, Table


def roles_of(names: Names, flags: Flags, where: Sequence[Condition]) -> Roles:
    """The places that the flags name. The codes' place is None unless `--sku` names it."""
    roles = Roles(
        names=names,
        sku=place("--sku", flags.sku, names) if flags.sku else None,
        by={name: place("--by", name, names) for name in flags.by},
        fields={name: place(flag, name, names) for name, flag in flags.columns.items()},
        kept={name: place("--keep", name, names) for name in flags.keep},
        filters=tuple(place("--where", each.column, names) for each in where),
    )
    if roles.sku in roles.by.values():
        raise Misfit(f"--by {flags.sku!r} names the item codes, which are a key already")
    return roles


def kept_lines(
    table: Table,
    lines: Array,
    where: Sequence[Condition],
    filters: Sequence[int],
    completed: Mapping[int | None, Column],
) -> tuple[Array, list[str]]:
    """Which of the lines meet every condition, and warnings about values that occur nowhere.

    The `completed` columns stand in for the table's own.
    """
    is_kept = np.ones(len(lines), bool)
    warnings = []
    for condition, j in zip(where, filters, strict=True):
        column = completed.get(j) or table.column(j, lines)
        matches, absent = _matching(column, condition.values)
        is_kept &= matches != condition.is_negated
        blanks = int(
            (column.each(lambda cell: cell == "") & (matches == condition.is_negated)).sum()
        )
        if blanks:
            dropped = counted(blanks, "line")
            warnings.append(f"--where {condition} drops {dropped} on which that is empty")
        if absent:
            there = listed(sorted(map(shown, column.cells)), CHOICES // 3)
            warnings.append(f"--where {condition}: no line has {listed(absent)}; there are {there}")
    if where and not is_kept.any():
        raise Misfit(warnings[-1] if warnings else "--where leaves no line")
    return is_kept, warnings


def _matching(column: Column, values: str) -> tuple[Array, list[str]]:
    """Which cells hold one of the values, and the values that none holds.

    Values are parted by commas, unless a cell holds the whole text.
    """
    present = set(map(_value, column.cells))
    parts = [values] if _value(values) in present else [x.strip() for x in values.split(",")]
    wanted = set(map(_value, parts))
    absent = [part for part in parts if _value(part) not in present]
    return column.each(lambda cell: _value(cell) in wanted), absent


def _value(cell: Cell) -> str:
    """Text without case; 261.0 is 261, but 007 is not 7."""
    text = folded(cell)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)
