"""Values and shares of time for a matrix that is held in arrays, with no call for each edge.

Each takes the common case, and gives None for the rest, which the general solver knows: infinite
costs, traps, several closed classes.
"""

from typing import Any

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from hitting.checks import Number
from hitting.matrices import Matrix
from hitting.pieces import Pieces
from hitting.pmf import Lattice, Pmf, from_lattice, gathered
from hitting.solvers.linear.balance import stationary
from hitting.solvers.linear.linear_system import Block, Edges, solve_sparse
from hitting.solvers.queries import as_function, cached_piece, costs_at, stops
from hitting.sparse_rows import SparseRows

MIN_EDGES = 16  # of a state, on average; with fewer, plain Python is as quick


def sparse_rows(transition: object) -> SparseRows | None:
    """The arrays of a matrix that has them."""
    is_in_arrays = isinstance(transition, Matrix) and isinstance(transition.rows, SparseRows)
    return transition.rows if is_in_arrays else None  # type: ignore[attr-defined]


@frozen
class MatrixValues:
    """A shortcut to `hitting_value`. Its `pieces` keep their answers for the general solver."""

    pieces: Pieces[Any]
    rows: SparseRows
    discount: float
    memo: dict[Any, Any]  # the values found so far

    def __call__(self, start: Any) -> dict[Any, float] | None:
        if start not in self.rows:
            return None
        inner, ends = self._reach(self.rows.numbers[start])
        if not inner:
            return None
        states, names = self.rows.states, [self.rows.states[i] for i in inner]
        running = costs_at("running", self.pieces.running, names)
        paid = costs_at("stopping", self._value_at_end, [states[i] for i in ends])
        if not (np.isfinite(running).all() and np.isfinite(paid).all()):
            return None
        values = _solved(self.rows.chances, inner, ends, running, paid, self.discount)
        return None if values is None else dict(zip(names, values.tolist(), strict=True))

    def _value_at_end(self, state: Any) -> Any:
        return self.memo[state] if state in self.memo else self.pieces.stopping(state)  # type: ignore[operator]

    def _reach(self, root: int) -> tuple[list[int], list[int]]:
        """The running states that it can reach, and the ends: those that stop or have a value."""
        starts, targets = self.rows.chances.indptr, self.rows.chances.indices
        is_new = np.ones(len(self.rows), bool)
        is_new[root] = False
        queue, inner, ends = [root], [], []
        for i in queue:
            state = self.rows.states[i]
            if state in self.memo or stops(self.pieces.stop_pred, state):
                ends.append(i)
                continue
            inner.append(i)
            if len(queue) < len(is_new):
                successors = targets[starts[i] : starts[i + 1]]
                new = successors[is_new[successors]]
                is_new[new] = False
                queue += new.tolist()
        return sorted(inner), ends


def matrix_values(
    pieces: Pieces[Any], discount: Number, memo: dict[Any, Any]
) -> MatrixValues | None:
    """The shortcut, for a matrix in arrays with long rows; None for other transitions."""
    rows = sparse_rows(pieces.transition)
    if rows is None or not discount or rows.chances.nnz < MIN_EDGES * len(rows):
        return None
    stop_pred, running, stopping = map(cached_piece, map(as_function, pieces[:3]))
    shared = Pieces(stop_pred, running, stopping, pieces.transition)
    return MatrixValues(shared, rows, float(discount), memo)


def _solved(
    chances: Any, inner: list[int], ends: list[int], running: Array, paid: Array, discount: float
) -> Array | None:
    """v = running + discount · P·v on the inner states, unless some are never left."""
    from hitting.solvers.linear.sparse_lu import closed_classes

    rows = chances[inner]
    is_end, at_ends = np.zeros((2, rows.shape[1]))
    is_end[ends], at_ends[ends] = 1, paid
    exits = discount * (rows @ is_end) + (1 - discount)
    within = rows[:, inner]
    within.data *= discount
    if any(not exits[members].any() for members in closed_classes(within)):
        return None
    if not np.diff(rows.indptr).all():  # a row of zeros
        return None
    values = solve_sparse(within, exits, running + discount * (rows @ at_ends))
    if values is not None and discount == 1 and not running.any():  # an average of the ends
        return values.clip(paid.min(), paid.max())
    return values


def matrix_shares(transition: object, start: Any) -> Pmf[Any] | None:
    """A shortcut to `long_run_distribution`, where the start leads to one closed class."""
    rows = sparse_rows(transition)
    if rows is None or start not in rows:
        return None
    from hitting.solvers.linear.sparse_lu import closed_classes, reachable

    classes = closed_classes(rows.chances)
    if len(classes) > 1:
        is_reached = reachable(rows.chances, rows.numbers[start])
        classes = [members for members in classes if is_reached[members[0]]]
    if len(classes) > 1:
        return None
    (members,) = classes
    places = np.full(len(rows), -1)
    places[members] = np.arange(len(members))
    source = np.repeat(places, np.diff(rows.chances.indptr))
    edges = Edges(source, places[rows.chances.indices], rows.chances.data).where(source >= 0)
    if not len(edges.source):  # a row of zeros
        return None
    shares = np.zeros(len(rows))
    shares[members] = stationary(Block(len(members), edges, [], float))
    if isinstance(rows.states, range):
        return from_lattice(Lattice(0, 1, shares))
    return gathered(zip(rows.states, shares.tolist(), strict=True))
