"""A second table with a row for each code, such as an item master, joined to the histories."""

import os
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from policies.output.wording import with_verb
from policies.reading.cells import (
    CHOICES,
    listed,
    notation_of,
    place,
    places,
    shown,
    spelling,
    whole_in,
)
from policies.reading.flags import Ambiguous, Flags, UnreadableError
from policies.reading.guess.axes import fullest
from policies.reading.histories import History
from policies.reading.layout import Names
from policies.reading.read_wide import as_kept, as_setting
from policies.reading.sources.files import tables_of
from policies.reading.table import HEAD, Cell, Table
from policies.reading.words import means


class ItemFile(NamedTuple):
    """The table, its header, and the columns that it has of those that the flags name."""

    table: Table
    top: int
    names: Names
    fields: dict[str, int]
    kept: dict[str, int]

    def rest(self, flags: Flags) -> Flags:
        """The flags, with only those columns that the history has to hold."""
        return evolve(
            flags,
            columns={name: flag for name, flag in flags.columns.items() if name not in self.fields},
            keep=tuple(name for name in flags.keep if name not in self.kept),
        )


def path_and_sheet(source: Any) -> tuple[Any, str | None]:
    """`FILE:SHEET` in its parts, unless a file has that very name."""
    if not isinstance(source, str | os.PathLike) or os.path.exists(source):
        return source, None
    path, _, sheet = os.fspath(source).rpartition(":")
    return (path, sheet) if os.path.exists(path) else (source, None)


def item_file(source: Any, flags: Flags) -> ItemFile:
    """The sheet, and in it the row, that holds the most of the columns that are named."""
    source, sheet = path_and_sheet(source)
    wanted = [*flags.columns, *flags.keep]
    if not wanted:
        raise UnreadableError("--items cannot apply: no setting names a column, nor does --keep")
    try:
        tables = tables_of(source, [sheet] if sheet else [], flags.encoding)
    except UnreadableError as error:
        raise type(error)(f"--items: {error}") from None
    found = [_headed(table, flags) for table in tables if table.height > 1]
    most = max((len(each.fields) + len(each.kept) for each in found), default=0)
    best = [each for each in found if len(each.fields) + len(each.kept) == most]
    if not most:
        names = listed([shown(own[0]) for each in best for own in each.names], CHOICES)
        raise UnreadableError(
            f"--items has none of the columns {listed(wanted)}; there are {names}"
        )
    if len(best) > 1:
        sheets = listed([each.table.name for each in best], CHOICES)
        raise Ambiguous(f"--items: which sheet? Give FILE:SHEET with one of {sheets}")
    return best[0]


def _headed(table: Table, flags: Flags) -> ItemFile:
    wanted = [*flags.columns, *flags.keep]
    counts = [sum(bool(places(name, [row])) for name in wanted) for row in table.head[:HEAD]]
    top = int(np.argmax(counts)) if any(counts) else fullest(table)
    names: Names = [(cell,) for cell in table.head[top]]
    return ItemFile(
        table,
        top,
        names,
        fields={x: place(flag, x, names) for x, flag in flags.columns.items() if places(x, names)},
        kept={x: place("--keep", x, names) for x in flags.keep if places(x, names)},
    )


class Joined(NamedTuple):
    """The histories with the file's columns, what was understood, and any warnings."""

    histories: list[History]
    understood: str
    warnings: list[str]


def joined(file: ItemFile, histories: Sequence[History], flags: Flags) -> Joined:
    """Give each history the cells of its code's row, and of its keys' where the file has those."""
    table, body = file.table, slice(file.top + 1, None)
    codes = {spelling(history.sku) for history in histories}
    by = {k: place("--by", x, file.names) for k, x in enumerate(flags.by) if places(x, file.names)}
    sku = _code_column(file, codes, taken=set(by.values()))
    rows = defaultdict(list)
    for row, is_overlong in zip(table.rows(body), table.overlong[body], strict=True):
        key = _as_known(row[sku], codes), *(spelling(row[j]) for j in by.values())
        rows[key].append(["too many cells"] * len(row) if is_overlong else row)
    cells = table.block(table.codes[body][:, list(file.fields.values())]).cells
    notation = notation_of(cells, flags, table.decimal)

    def with_row(history: History) -> History:
        own = rows.get((spelling(history.sku), *(spelling(history.keys[k]) for k in by)), [])
        fields = {
            name: {as_setting(row[j], notation) for row in own} for name, j in file.fields.items()
        }
        if not own:
            history = history.noted("not in --items")
        for name in [name for name, values in fields.items() if len(values) > 1]:
            history = history.noted(f"its rows in --items differ in {name}")
        agreed = {name: values.pop() if len(values) == 1 else "" for name, values in fields.items()}
        kept = {name: as_kept(own[0][j]) if own else "" for name, j in file.kept.items()}
        return history._replace(fields={**history.fields, **agreed}, kept={**history.kept, **kept})

    found = list(map(with_row, histories))
    absent = [str(history.sku) for history in found if "not in --items" in history.notes]
    warnings = [f"--items: {warning}" for warning in table.warnings]
    if absent:
        some = with_verb(len(absent), "item", "is", "are")
        warnings.append(f"{some} not in --items: {listed(absent)}")
    taken = listed(list({**file.fields, **file.kept}))
    return Joined(
        found, f"Took {taken} from --items, by its {shown(file.names[sku][0])!r}.", warnings
    )


def _as_known(cell: Cell, codes: set[str]) -> str:
    """A code as the history spells it. A frame may hold 7.0 for 7."""
    code = spelling(cell)
    return code if code in codes or not code.endswith(".0") else str(whole_in(cell))


def _code_column(file: ItemFile, codes: set[str], taken: set[int]) -> int:
    """The column that holds the most of the history's codes; of equals, one named like codes."""

    def merit(j: int) -> tuple[int, bool, int]:
        cells = file.table.column(j, slice(file.top + 1, None)).cells
        matches = len(codes.intersection(_as_known(cell, codes) for cell in cells))
        return matches, means(file.names[j][0], "code", "item", "label"), -j

    free = set(range(file.table.width)) - taken - set(file.fields.values())
    named = [j for j in free if means(file.names[j][0], "code", "item") and merit(j)[0]]
    best = max(named or free, key=merit, default=None)
    if best is None or not merit(best)[0]:
        raise UnreadableError(
            f"no column of --items holds the history's codes, such as {listed(sorted(codes), 3)}"
        )
    return best
