"""Transitions from tables of probabilities or of counts."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from hitting.checks import SINGLE_SLACK, SLACK, brief, positive_weights, probabilities
from hitting.errors import HittingError

Labelled = dict[Any, Any]  # from a state to its row, a mapping or (state, weight) pairs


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


@frozen(repr=False, eq=False)
class Matrix:
    """The transition of a table. A state whose row is empty must be one in which it stops."""

    _rows: dict[Any, dict[Any, Any]] | SparseRows

    @property
    def rows(self) -> dict[Any, dict[Any, Any]] | SparseRows:
        """By state."""
        return self._rows

    def __call__(self, state: Hashable) -> dict[Any, Any]:
        if state not in self._rows:
            raise HittingError(
                f"the matrix has no row for the state {brief(state)}; its states are "
                f"{brief(list(self._rows))}"
            )
        row = dict(self._rows[state])
        if not row:
            raise HittingError(
                f"the matrix has only zeros in the row of {brief(state)}; stop in that state, or "
                "let it lead to itself"
            )
        return row

    def __repr__(self) -> str:
        return f"from_matrix({brief(self._rows)})"


def from_matrix(
    table: Any, *, states: Iterable[Hashable] | None = None, normalize: bool = False
) -> Matrix:
    """The transition whose row x holds the chances of the state after x.

    The table is nested lists, a NumPy or SciPy sparse matrix, a DataFrame or a dict of dicts.
    `states` names the rows and columns of one without labels; they are 0, 1, … otherwise.
    `normalize` takes counts or rounded rows, and gives floats unless they hold Fractions.

    >>> weather = from_matrix([[0.9, 0.1], [0.5, 0.5]], states=["sun", "rain"])
    >>> weather("sun")
    {'sun': 0.9, 'rain': 0.1}
    >>> from_matrix({"a": {"a": 3, "b": 1}}, normalize=True)("a")
    {'a': 0.75, 'b': 0.25}
    """
    states = None if states is None else list(states)
    numbers = _in_one_array(table)
    in_arrays = None if numbers is None else _sparse_rows(table, numbers, states, normalize)
    if in_arrays:
        return Matrix(in_arrays)
    if numbers is not None and _are_rates(numbers):
        raise ValueError(f"the matrix holds rates, since its rows add up to 0; {ON_RATES}")
    weights = _weights(table, states)
    rows = {}
    for state, row in weights.items():
        try:
            rows[state] = row and (_normalized(row) if normalize else probabilities(row))
        except ValueError as error:
            advice = f"; pass normalize=True for counts or rounded rows. For rates, {ON_RATES}"
            if _is_transposed(weights):
                advice = f"; {_TRANSPOSE}"
            raise ValueError(f"row {brief(state)} of the matrix: {error}{advice}") from None
    return Matrix(rows)


ON_RATES = (
    "use the jump chain: the rates to other states, with normalize=True. A step then lasts 1 over "
    "their sum, which goes into the running cost, and into `duration` for long_run_average"
)
_TRANSPOSE = "its columns add up to 1 and its rows do not, so transpose it, as in from_matrix(P.T)"


def advice_on_matrix(table: Any) -> str:
    """What to say to someone who gave a table in place of a transition."""
    numbers = _in_one_array(table)
    if numbers is not None and _are_rates(numbers):
        return f"for rates, pass a matrix to from_matrix, and {ON_RATES}"
    try:
        weights = _weights(table, None)
    except (ValueError, TypeError):
        return "for a matrix P, pass from_matrix(P), and for a law of steps, walk(steps)"
    advice = "for a matrix P, pass from_matrix(P)"
    return f"{advice}; {_TRANSPOSE}" if _is_transposed(weights) else advice


def _in_one_array(table: Any) -> Any:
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


def _are_rates(numbers: Any) -> bool:
    """Whether it is the generator of a chain in continuous time."""
    leaving = -numbers.diagonal().astype(float)
    if not (leaving.max() > 0 and leaving.min() >= 0):
        return False
    return bool((np.abs(np.ravel(numbers.sum(1))) <= 1e-5 * leaving).all())


def _sparse_rows(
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
    return SparseRows(range(size) if states is None else _names(states, size, size), chances)


def _compressed(dense: Any) -> Any:
    """SciPy's own conversion takes several times as long."""
    from scipy.sparse import csr_matrix

    is_edge = dense != 0
    columns = np.broadcast_to(np.arange(len(dense), dtype=np.int32), dense.shape)[is_edge]
    starts = np.append(0, np.count_nonzero(is_edge, axis=1).cumsum())
    return csr_matrix((dense[is_edge].astype(float, copy=False), columns, starts), dense.shape)


def _weights(table: Any, states: Iterable[Hashable] | None) -> dict[Any, dict[Any, Any]]:
    """The positive entries, by row and column."""
    weights = {}
    for state, row in _labelled(table, states).items():
        try:
            weights[state] = positive_weights(row)
        except ValueError as error:
            raise ValueError(
                f"row {brief(state)} of the matrix: {error}. For rates, {ON_RATES}"
            ) from None
    if not weights:
        raise ValueError("the matrix must have a row, got none")
    return weights


def _labelled(table: Any, states: Iterable[Hashable] | None) -> Labelled:
    if hasattr(table, "tocsr"):
        return _of_sparse(table.tocsr(), states)
    if hasattr(table, "columns") and hasattr(table, "index"):
        return _of_frame(table, states)
    if isinstance(table, Mapping):
        if states is not None:
            raise ValueError("a dict names its own states: leave out states=")
        return dict(table)
    return _of_rows(np.asarray(table) if hasattr(table, "__array__") else table, states)


def _of_sparse(matrix: Any, states: Iterable[Hashable] | None) -> Labelled:
    names = _names(states, *matrix.shape)
    return {
        name: zip([names[j] for j in matrix.indices[a:b]], matrix.data[a:b], strict=True)
        for name, a, b in zip(names, matrix.indptr, matrix.indptr[1:], strict=False)
    }


def _of_frame(frame: Any, states: Iterable[Hashable] | None) -> Labelled:
    index, columns = frame.index.tolist(), frame.columns.tolist()
    is_numbered = index == list(range(len(index)))
    if states is not None and not (is_numbered and columns == index):
        raise ValueError(
            "the DataFrame names its own states: leave out states=, or pass its values"
        )
    if columns == index and is_numbered:
        return _of_rows(frame.to_numpy(), states)
    if set(index).isdisjoint(columns):
        raise ValueError(
            f"the DataFrame's index, {brief(index)}, and its columns, {brief(columns)}, must name "
            "the same states; set them alike, or pass its values and states="
        )
    _distinct(index)
    rows = zip(index, frame.to_numpy(), strict=True)
    return {name: zip(columns, row, strict=True) for name, row in rows}


def _of_rows(rows: Any, states: Iterable[Hashable] | None) -> Labelled:
    try:
        widths = {len(row) for row in rows}
    except TypeError:
        raise TypeError(
            "the matrix must be nested lists, a NumPy or SciPy sparse matrix, a DataFrame or a "
            f"dict of dicts, got {brief(rows)}"
        ) from None
    if any(isinstance(row, Mapping) for row in rows):
        return dict(zip(_names(states, len(rows), len(rows)), rows, strict=True))
    if len(widths) > 1:
        raise ValueError(f"the rows of the matrix must be equally long, got {sorted(widths)}")
    names = _names(states, len(rows), max(widths, default=0))
    return {name: _entries(names, row) for name, row in zip(names, rows, strict=True)}


def _entries(names: list[Any], row: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(row, np.ndarray) and row.dtype != object:
        return [(names[j], row[j]) for j in row.nonzero()[0]]
    return zip(names, row, strict=True)


def _names(states: Iterable[Hashable] | None, height: int, width: int) -> list[Any]:
    if height != width:
        raise ValueError(f"the matrix must be square, got {height} rows of {width}")
    given = range(height) if states is None else states
    names = [x.item() if isinstance(x, np.generic) else x for x in given]
    if len(names) != height:
        raise ValueError(f"states must name each of the {height} rows, got {brief(names)}")
    return _distinct(names)


def _distinct(names: list[Any]) -> list[Any]:
    if len(set(names)) < len(names):
        raise ValueError(f"each state must be named once, got {brief(names)}")
    return names


def _normalized(row: dict[Any, Any]) -> dict[Any, Any]:
    total = sum(row.values())
    if total == math.inf:
        raise HittingError(f"the counts must be finite, got {brief(row)}")
    divisor = total if isinstance(total, Fraction) else float(total)
    return {state: weight / divisor for state, weight in row.items()}


def _is_transposed(weights: dict[Any, dict[Any, Any]]) -> bool:
    """Whether the columns add up to 1 and the rows do not."""
    columns = dict.fromkeys(weights, 0)
    for row in weights.values():
        for state, weight in row.items():
            columns[state] = columns.get(state, 0) + weight

    def are_one(totals: Iterable[Any]) -> bool:
        return all(abs(total - 1) < 1e-5 for total in totals if total)

    return are_one(columns.values()) and not are_one(sum(row.values()) for row in weights.values())
