"""State reduction on a sparse matrix: elimination that never subtracts, many states at a time.

Each round removes states of which no two are neighbours, and sends their traffic straight on:

    P′ = P[kept, kept] + P[kept, gone] · wait · P[gone, kept]

`wait` is one over a removed state's chance of leaving, taken as a sum. The diagonal stays empty.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hitting.arrays import Array
from hitting.errors import TooLarge
from hitting.solvers.linear.fundamental_matrix import fundamental

MAX_FILL = 40_000_000
MAX_DENSE = 5000


class Round(NamedTuple):
    """The states that a round removed and kept, and the edges between the two."""

    gone: Array
    kept: Array
    wait: Array
    onward: Any  # wait · P[gone, kept]
    into: Any  # P[kept, gone]


class Reduction(NamedTuple):
    """The rounds, and the fundamental matrix of the states that outlasted them."""

    rounds: list[Round]
    rest: Array

    def solve(self, b: Array, forward: bool) -> Array:
        """Values from costs or, `forward`, visits from arrivals."""
        own_parts = []
        for gone, kept, wait, onward, into in self.rounds:
            own_parts.append(b[gone] * wait)
            b = b[kept] + (onward.T @ b[gone] if forward else into @ own_parts[-1])
        x: Array = b @ self.rest if forward else self.rest @ b
        for gone, kept, wait, onward, into in reversed(self.rounds):
            full = np.empty(len(gone) + len(kept))
            full[kept] = x
            full[gone] = own_parts.pop() + (wait * (into.T @ x) if forward else onward @ x)
            x = full
        return x


def reduced(jumps: Any, exits: Array) -> Reduction:
    """Remove states round by round while that pays, and invert the dense rest at once."""
    rounds = []
    jumps = _without_diagonal(jumps)
    random = np.random.default_rng(0)
    while len(exits) > 300:
        size = len(exits)
        chosen = _independent_set(jumps, random)
        if size <= MAX_DENSE and chosen.sum() * 100 < size:
            break
        if jumps.nnz > MAX_FILL or chosen.sum() * 2000 < size < jumps.nnz / 50:
            raise TooLarge(
                f"a stiff cycle is too large to solve accurately ({size:,} states stay densely "
                "linked); use fewer states, or a discount below 1"
            )
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        from_gone, from_kept = jumps[gone], jumps[kept]
        wait = 1 / (np.asarray(from_gone.sum(1)).ravel() + exits[gone])
        onward = sparse.diags(wait) @ from_gone[:, kept]
        into = from_kept[:, gone]
        rounds.append(Round(gone, kept, wait, onward, into))
        jumps = _without_diagonal((from_kept[:, kept] + into @ onward).tocsr())
        exits = exits[kept] + into @ (exits[gone] * wait)
    rest = fundamental(jumps.toarray(), exits) if len(exits) else np.zeros((0, 0))
    return Reduction(rounds, rest)


def _sources(jumps: Any) -> Array:
    return np.repeat(np.arange(jumps.shape[0]), np.diff(jumps.indptr))


def _without_diagonal(jumps: Any) -> Any:
    jumps.data[jumps.indices == _sources(jumps)] = 0
    jumps.eliminate_zeros()
    return jumps


def _independent_set(jumps: Any, random: np.random.Generator) -> Array:
    """The states that would cause less fill than any of their neighbours; chance breaks ties."""
    size = jumps.shape[0]
    source, target = _sources(jumps), jumps.indices
    edges_out, edges_in = np.diff(jumps.indptr), np.bincount(target, minlength=size)
    fill = (edges_out * edges_in + 1) * (1 + random.random(size))
    chosen = np.ones(size, bool)
    chosen[np.where(fill[source] < fill[target], target, source)] = False
    return chosen
