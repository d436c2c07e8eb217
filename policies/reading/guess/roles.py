"""The columns that flags name, in any shape, and the lines that `--where` keeps."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from hitting.arrays import Array
from policies.output.wording import counted
from policies.reading.cells import CHOICES, folded, listed, notation_of, numbers, place, shown
from policies.reading.flags import COMPARISONS, Condition, Flags, Misfit, NoLineLeft
from policies.reading.layout import Names, Roles
from policies.reading.table import Cell, Column, Table


def roles_of(names: Names, flags: Flags) -> Roles:
    """The places that the flags name. The codes' place is None unless `--sku` names it."""
    roles = Roles(
        names=names,
        sku=place("--sku", flags.sku, names) if flags.sku else None,
        by={name: place("--by", name, names) for name in flags.by},
        fields={name: place(flag, name, names) for name, flag in flags.columns.items()},
        kept={name: place("--keep", name, names) for name in flags.keep},
        filters=tuple(place("--where", each.column, names) for each in flags.where),
    )
    if roles.sku in roles.by.values():
        raise Misfit(f"--by {flags.sku!r} names the item codes, which are a key already")
    return roles


def kept_lines(
    table: Table,
    lines: Array,
    flags: Flags,
    filters: Sequence[int],
    completed: Mapping[int | None, Column],
) -> tuple[Array, list[str]]:
    """Which of the lines meet every condition, and doubts about the conditions.

    The `completed` columns stand in for the table's own.
    """
    is_kept = np.ones(len(lines), bool)
    warnings = []
    for condition, j in zip(flags.where, filters, strict=True):
        column = completed.get(j) or table.column(j, lines)
        if condition.sign in COMPARISONS:
            notation = notation_of(column.cells, flags, table.decimal)
            meets, doubts = _compared(numbers(column, notation).values, condition)
        else:
            meets, doubts = _matching(column, condition)
        is_kept &= meets
        warnings += doubts
    if flags.where and not is_kept.any():
        raise NoLineLeft(warnings[-1] if warnings else "--where leaves no line")
    return is_kept, warnings


def _compared(values: Array, condition: Condition) -> tuple[Array, list[str]]:
    meets = COMPARISONS[condition.sign](values, float(condition.values))
    others = int(np.isnan(values).sum())
    doubt = f"--where {condition} drops {counted(others, 'line')} on which that is no number"
    return meets, [doubt] if others else []


def _matching(column: Column, condition: Condition) -> tuple[Array, list[str]]:
    """Values are parted by commas, unless a cell holds the whole text."""
    present, values = set(map(_value, column.cells)), condition.values
    parts = [values] if _value(values) in present else [x.strip() for x in values.split(",")]
    fitting = {part: _fitting(_value(part), present) for part in parts}
    wanted = set().union(*fitting.values())
    meets = column.each(lambda cell: (_value(cell) in wanted) == (condition.sign == "="))
    doubts = []
    if blanks := int((column.each(lambda cell: cell == "") & ~meets).sum()):
        doubts.append(f"--where {condition} drops {counted(blanks, 'line')} on which that is empty")
    if absent := [part for part in parts if not fitting[part]]:
        there = listed(sorted(map(shown, column.cells)), CHOICES // 3)
        doubts.append(f"--where {condition}: no line has {listed(absent)}; there are {there}")
    return meets, doubts


def _fitting(value: str, present: set[str]) -> set[str]:
    """`INV*` stands for all that begin so, unless a cell holds just that."""
    if value.endswith("*") and value not in present:
        return {each for each in present if each.startswith(value[:-1])}
    return present & {value}


def _value(cell: Cell) -> str:
    """Text without case; 261.0 is 261, but 007 is not 7."""
    text = folded(cell)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)
