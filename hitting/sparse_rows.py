"""A table of numbers held in arrays, so that a large one takes no call for each entry."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from hitting.checks import SINGLE_SLACK, SLACK, brief

MANY_ROWS = 400  # from here on, arrays are worth loading SciPy for


@frozen(repr=False, eq=False, slots=False)
class SparseRows:
    """The rows of a SciPy matrix of float chances, by state."""

    states: Sequence[Hashable]
    chances: Any

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        """The row of each state."""
        return dict(zip(self.states, range(len(self)), strict=True))

    def __getitem__(self, state: Hashable) -> dict[Hashable, float]:
        i = self.numbers[state]
        row = slice(*self.chances.indptr[i : i + 2])
        successors = map(self.states.__getitem__, self.chances.indices[row].tolist())
        return dict(zip(successors, self.chances.data[row].tolist(), strict=True))

    def __contains__(self, state: Hashable) -> bool:
        return state in self.numbers

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.states)

    def __len__(self) -> int:
        return len(self.states)

    def __repr__(self) -> str:
        return f"<{len(self):,} rows>"


def in_one_array(table: Any) -> Any:
    """A square table of numbers as a NumPy or a SciPy matrix, with its columns as its rows."""
    if hasattr(table, "tocsr"):
        numbers = table.tocsr()
    elif hasattr(table, "columns") and list(table.columns) != list(getattr(table, "index", ())):
        return None
    else:
        try:
            numbers = np.asarray(table)
        except (TypeError, ValueError):
            return None
    is_square = numbers.ndim == 2 and numbers.shape[0] == numbers.shape[1] > 0
    return numbers if is_square and numbers.dtype.kind in "fiu" else None


def are_rates(numbers: Any) -> bool:
    """Whether it is the generator of a chain in continuous time."""
    leaving = -numbers.diagonal().astype(float)
    if not (leaving.max() > 0 and leaving.min() >= 0):
        return False
    return bool((np.abs(np.ravel(numbers.sum(1))) <= 1e-5 * leaving).all())


def sparse_rows_of(
    table: Any, numbers: Any, states: list[Hashable] | None, normalize: bool
) -> SparseRows | None:
    """The rows of a sparse or large table in floats. Any fault is left to be named row by row."""
    size, is_sparse = numbers.shape[0], hasattr(numbers, "tocsr")
    if not (is_sparse or size >= MANY_ROWS) or not (normalize or numbers.dtype.kind == "f"):
        return None
    if hasattr(table, "columns") and list(table.columns) != list(range(size)):
        if states is not None:
            return None
        states = list(table.columns)
    chances = numbers.astype(float) if is_sparse else _compressed(numbers)
    chances.sum_duplicates()
    chances.eliminate_zeros()
    totals = chances @ np.ones(size)
    slack = SINGLE_SLACK if numbers.dtype == np.float32 else SLACK
    are_sound = np.isfinite(totals) if normalize else (np.abs(totals - 1) <= slack) | (totals == 0)
    if not (are_sound.all() and chances.data.min(initial=0) >= 0):
        return None
    chances.data /= np.repeat(totals, np.diff(chances.indptr))
    return SparseRows(range(size) if states is None else state_names(states, size, size), chances)


def _compressed(dense: Any) -> Any:
    """SciPy's own conversion takes several times as long."""
    from scipy.sparse import csr_matrix

    is_edge = dense != 0
    columns = np.broadcast_to(np.arange(len(dense), dtype=np.int32), dense.shape)[is_edge]
    starts = np.append(0, np.count_nonzero(is_edge, axis=1).cumsum())
    return csr_matrix((dense[is_edge].astype(float, copy=False), columns, starts), dense.shape)


def state_names(states: Iterable[Hashable] | None, height: int, width: int) -> list[Any]:
    """The states of a square table."""
    if height != width:
        raise ValueError(f"the matrix must be square, got {height} rows of {width}")
    given = range(height) if states is None else states
    names = [x.item() if isinstance(x, np.generic) else x for x in given]
    if len(names) != height:
        raise ValueError(f"states must name each of the {height} rows, got {brief(names)}")
    return distinct(names)


def distinct(names: list[Any]) -> list[Any]:
    """The names, if none is given twice."""
    if len(set(names)) < len(names):
        raise ValueError(f"each state must be named once, got {brief(names)}")
    return names
