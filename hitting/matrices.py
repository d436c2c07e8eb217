"""Transitions from tables of probabilities or of counts."""

import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import frozen

from hitting.checks import brief, positive_weights, probabilities
from hitting.errors import HittingError
from hitting.sparse_rows import (
    SparseRows,
    are_rates,
    distinct,
    in_one_array,
    sparse_rows_of,
    state_names,
)

Labelled = dict[Any, Any]  # from a state to its row, a mapping or (state, weight) pairs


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
    numbers = in_one_array(table)
    in_arrays = None if numbers is None else sparse_rows_of(table, numbers, states, normalize)
    if in_arrays:
        return Matrix(in_arrays)
    if numbers is not None and are_rates(numbers):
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
    numbers = in_one_array(table)
    if numbers is not None and are_rates(numbers):
        return f"for rates, pass a matrix to from_matrix, and {ON_RATES}"
    try:
        weights = _weights(table, None)
    except (ValueError, TypeError):
        return "for a matrix P, pass from_matrix(P), and for a law of steps, walk(steps)"
    advice = "for a matrix P, pass from_matrix(P)"
    return f"{advice}; {_TRANSPOSE}" if _is_transposed(weights) else advice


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
    names = state_names(states, *matrix.shape)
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
    distinct(index)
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
        return dict(zip(state_names(states, len(rows), len(rows)), rows, strict=True))
    if len(widths) > 1:
        raise ValueError(f"the rows of the matrix must be equally long, got {sorted(widths)}")
    names = state_names(states, len(rows), max(widths, default=0))
    return {name: _entries(names, row) for name, row in zip(names, rows, strict=True)}


def _entries(names: list[Any], row: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(row, np.ndarray) and row.dtype != object:
        return [(names[j], row[j]) for j in row.nonzero()[0]]
    return zip(names, row, strict=True)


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
