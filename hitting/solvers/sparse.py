"""Large blocks: a quick answer if its error can be bounded, else elimination without subtraction.

This is the only module that loads SciPy. Throughout, `jumps` holds the chances of the next
different state, so its diagonal is empty.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from hitting.arrays import Array
from hitting.errors import TooLarge
from hitting.solvers.dense import fundamental

ACCURACY = 5e-10
MAX_FILL = 40_000_000
MAX_DENSE = 5000
Solve = Callable[[Array, bool], Array]  # from a right-hand side, and whether a rough answer will do


def matrix(size: int, source: Array, target: Array, chance: Array) -> Any:
    """The edges as a sparse matrix."""
    return sparse.csr_matrix((chance, (source, target)), shape=(size, size))


def labelled(size: int, source: Array, target: Array) -> Array:
    """The number of each state's strongly connected component."""
    links = matrix(size, source, target, np.ones(len(source)))
    return csgraph.connected_components(links, connection="strong")[1]  # type: ignore[no-any-return]


def quick(jumps: Any, given: list[Array], forward: bool) -> list[Array] | None:
    """Solve by iteration or LU for right-hand sides of one sign, if the answers prove right."""
    chain = jumps.T.tocsr() if forward else jumps
    for solve in _methods(jumps, chain):
        answers = [_proved(chain, solve, b) for b in given]
        if all(x is not None for x in answers):
            return answers  # type: ignore[return-value]
    return None


def _methods(jumps: Any, chain: Any) -> Iterator[Solve]:
    n = jumps.shape[0]
    system = sparse.identity(n, format="csr") - chain
    if n > 1500 and _is_broad(jumps):
        yield partial(_iterated, chain, system)
    try:
        factors = linalg.splu(system.tocsc(), diag_pivot_thresh=0)
    except (RuntimeError, MemoryError):  # singular to working precision, or too much fill
        return
    yield lambda b, _: factors.solve(b)


def _is_broad(jumps: Any) -> bool:
    """Many states within few steps: LU would fill in, and iteration will converge soon."""
    order, parents = csgraph.breadth_first_order(jumps, jumps.indices[0])
    depth, state = 1, order[-1]
    while (state := parents[state]) >= 0 and 400 * depth < len(order):
        depth += 1
    return bool(state < 0)


def _iterated(chain: Any, system: Any, b: Array, rough: bool) -> Array:
    """BiCGSTAB settles the large entries; sweeps that only add then settle the small ones."""
    scale, rtol = b.max(), 1e-3 if rough else 1e-14
    guess = b / scale * b.sum() / (system @ b).sum() if rough else np.ones(len(b))
    x = linalg.bicgstab(system, b / scale, x0=guess, rtol=rtol, maxiter=500)[0]
    x = np.maximum(x * scale, 0)
    for _ in range(80):
        for _ in range(4):
            before, x = x, b + chain @ x
        if (np.abs(x - before) <= (b / 3 if rough else 2e-15 * x)).all():
            break
    return x  # type: ignore[no-any-return]


def _proved(chain: Any, solve: Solve, b: Array) -> Array | None:
    """The solution x, if every entry is within ACCURACY of the truth.

    The inverse N of I − P has no negative entry. So a residual of at most ε·x leaves an error of
    at most ε·N·x, and any w with (I − P)·w ≥ x/2 has N·x ≤ 2w. The ratio w/x is about the largest
    expected hitting time, which is how a stiff chain gives itself away.
    """
    x = solve(b, False)
    if not (np.isfinite(x).all() and x.min() >= 0 and x.max() > 0):
        return None
    scale = x + 1e-285 * x.max()
    w = solve(scale, True)
    if not ((w > 0).all() and (w - chain @ w >= scale / 2).all()):
        return None
    residual = (np.abs(b + chain @ x - x) / scale).max() + 2e-16
    return x if 2 * residual * (w / scale).max() <= ACCURACY else None


def careful(jumps: Any, exits: Array) -> Callable[[Array, bool], Array]:
    """Eliminate, round by round, states that are no neighbours, and the dense rest at once."""
    rounds = []
    random = np.random.default_rng(0)
    while (n := len(exits)) > 300:
        chosen = _apart(jumps, random)
        if n <= MAX_DENSE and chosen.sum() * 100 < n:
            break
        if jumps.nnz > MAX_FILL or chosen.sum() * 2000 < n < jumps.nnz / 50:
            raise TooLarge(
                f"a stiff cycle is too large to solve accurately ({n:,} states stay densely "
                "linked); use fewer states, or a discount below 1"
            )
        gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
        leaving, staying = jumps[gone], jumps[kept]
        wait = 1 / (np.asarray(leaving.sum(1)).ravel() + exits[gone])
        onward, into = sparse.diags(wait) @ leaving[:, kept], staying[:, gone]
        rounds.append((gone, kept, wait, onward, into))
        jumps = (staying[:, kept] + into @ onward).tocsr()
        jumps.data[jumps.indices == np.repeat(np.arange(len(kept)), np.diff(jumps.indptr))] = 0
        jumps.eliminate_zeros()
        exits = exits[kept] + into @ (exits[gone] * wait)
    rest = fundamental(jumps.toarray(), exits) if len(exits) else np.zeros((0, 0))

    def solve(b: Array, forward: bool) -> Array:
        own = []
        for gone, kept, wait, onward, into in rounds:
            own.append(b[gone] * wait)
            b = b[kept] + (onward.T @ b[gone] if forward else into @ own[-1])
        x = b @ rest if forward else rest @ b
        for gone, kept, wait, onward, into in reversed(rounds):
            full = np.empty(len(gone) + len(kept))
            full[kept] = x
            full[gone] = own.pop() + (wait * (into.T @ x) if forward else onward @ x)
            x = full
        return x

    return solve


def _apart(jumps: Any, random: np.random.Generator) -> Array:
    """States that would cause less fill than any of their neighbours."""
    n = jumps.shape[0]
    source, target = np.repeat(np.arange(n), np.diff(jumps.indptr)), jumps.indices
    fill = (np.diff(jumps.indptr) * np.bincount(target, minlength=n) + 1) * (1 + random.random(n))
    chosen = np.ones(n, bool)
    chosen[np.where(fill[source] < fill[target], target, source)] = False
    return chosen
