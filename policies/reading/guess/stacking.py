"""Several logs of one layout as one table, under the first one's header."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from policies.reading.cells import folded, listed, shown, whole_in
from policies.reading.flags import Flags, UnreadableError
from policies.reading.guess import axes
from policies.reading.guess.header import header_of
from policies.reading.table import EMPTY, HEAD, Table, with_common_cells


def stacked(logs: Sequence[Table], flags: Flags) -> Table:
    """Columns are matched by their names."""
    first, *others = with_common_cells(list(map(_without_index, logs)))
    names, _ = _heading(first, flags)
    tables = [first, *(_body_like(first, names, other, flags) for other in others)]
    starts = np.cumsum([0, *(table.height for table in tables)]).tolist()
    copies = [np.zeros(t.codes.shape, bool) if t.copies is None else t.copies for t in tables]
    return evolve(
        first,
        codes=np.concatenate([table.codes for table in tables]),
        lines=np.concatenate([table.lines for table in tables]),
        overlong=np.concatenate([table.overlong for table in tables]),
        copies=np.concatenate(copies),
        origins=tuple(zip(starts, (table.origin for table in tables), strict=False)),
        warnings=tuple(dict.fromkeys(each for table in tables for each in table.warnings)),
    )


def _without_index(log: Table) -> Table:
    """Of the slices of one frame, all but the first have their row numbers as a column."""
    has_index = log.is_frame and log.width > 1 and log.codes[0, 0] == EMPTY
    if has_index and None not in map(whole_in, log.column(0, slice(1, HEAD)).cells):
        return evolve(log, codes=log.codes[:, 1:])
    return log


def _heading(log: Table, flags: Flags) -> tuple[list[str], int]:
    """The columns' names, and the first row below them. A log may have no lines."""
    axis = axes.down(log, flags) if log.height > 1 else None
    if axis:
        header = header_of(log, axis)
        return [shown(own[0]) for own in header.names], header.first
    if not log.height:
        raise UnreadableError(f"{log.origin!r} is empty; leave it out")
    top = axes.fullest(log)
    return list(map(shown, log.head[top])), top + 1


def _body_like(first: Table, names: list[str], other: Table, flags: Flags) -> Table:
    """The other log's lines, with the columns in the first one's order."""
    own, start = _heading(other, flags)
    wanted, given = list(map(folded, names)), list(map(folded, own))
    if sorted(wanted) != sorted(given):
        raise UnreadableError(
            f"several tables must have one layout, but {first.origin!r} has the columns "
            f"{listed(names, 20)} and {other.origin!r} has {listed(own, 20)}; make them the same"
        )
    order = np.argsort(given, kind="stable")[np.argsort(wanted, kind="stable").argsort()]
    body = other.only(slice(start, None))
    return evolve(
        body,
        codes=body.codes[:, order],
        copies=None if body.copies is None else body.copies[:, order],
        overlong=body.overlong & ~other.overlong[max(start - 1, 0)],
    )
