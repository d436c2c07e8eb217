"""Large blocks by SciPy: BiCGSTAB where the chain is broad, else sparse LU.

Either answer counts only if `residual_bound` proves it. Importing this module loads SciPy.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from hitting.arrays import Array
from hitting.solvers.linear.residual_bound import Method, by_dense_lu, proved

T = TypeVar("T")
DENSE = 0.1  # the share of entries from which the factors would be full anyway


def matrix(size: int, source: Array, target: Array, chance: Array) -> Any:
    """The edges as a sparse matrix."""
    return sparse.csr_matrix((chance, (source, target)), shape=(size, size))


def component_labels(size: int, source: Array, target: Array) -> Array:
    """The number of each state's strongly connected component."""
    links = matrix(size, source, target, np.ones(len(source)))
    _, labels = csgraph.connected_components(links, connection="strong")
    return labels  # type: ignore[no-any-return]


def breadth_first_parents(root: int, source: Array, target: Array) -> Array:
    """Each state's parent in a search from the root, which is the last; negative if unreached."""
    links = matrix(root + 1, source, target, np.ones(len(source)))
    _, parents = csgraph.breadth_first_order(links, root)
    return parents  # type: ignore[no-any-return]


def reachable(links: Any, root: int) -> Array:
    """Whether a path leads from the root to each state."""
    is_reached = np.zeros(links.shape[0], bool)
    is_reached[csgraph.breadth_first_order(links, root, return_predecessors=False)] = True
    return is_reached


def closed_classes(links: Any) -> list[Array]:
    """The members of each strongly connected component that no edge leaves."""
    count, labels = csgraph.connected_components(links, connection="strong")
    if count == 1:
        return [np.arange(len(labels))]
    sources = np.repeat(labels, np.diff(links.indptr))
    is_closed = np.ones(count, bool)
    is_closed[sources[sources != labels[links.indices]]] = False
    members = np.flatnonzero(is_closed[labels])
    if is_closed.sum() == 1:
        return [members]
    members = members[labels[members].argsort(kind="stable")]
    return np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)


def by_iteration_or_lu(jumps: Any, parts: list[Array], forward: bool) -> list[Array] | None:
    """The solutions of the first method whose answers prove right."""
    size, chain = jumps.shape[0], jumps.T.tocsr() if forward else jumps
    if size > 1500 and _is_broad(jumps):
        method = Method(*(partial(_iterated, chain, rough=rough) for rough in (False, True)))
        solutions = proved(chain, method, parts)
        if solutions is not None:
            return solutions
    if jumps.nnz > DENSE * size**2:
        return by_dense_lu(chain.toarray(), parts)
    return _interruptibly(partial(_by_sparse_lu, chain, parts))


def _by_sparse_lu(chain: Any, parts: list[Array]) -> list[Array] | None:
    """SciPy frees the factors only in the thread that made them, so they never leave this call."""
    system = sparse.identity(chain.shape[0], format="csr") - chain
    try:
        factors = linalg.splu(system.tocsc(), diag_pivot_thresh=0)
    except (RuntimeError, MemoryError):  # singular to working precision, or too much fill
        return None
    with np.errstate(all="ignore"):
        return proved(chain, Method(factors.solve, factors.solve), parts)


def _interruptibly(work: Callable[[], T]) -> T:
    """Compiled code does not see Ctrl-C, so it runs in a thread while this one waits.

    After an interrupt it runs on until it is done, or until the program ends.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


def _is_broad(jumps: Any) -> bool:
    """Many states within few steps: LU would fill in, and iteration will converge soon."""
    if not jumps.nnz:
        return False
    order, parents = csgraph.breadth_first_order(jumps, jumps.indices[0])
    if 2 * len(order) < jumps.shape[0]:  # that state is next to the way out, and tells nothing
        order, parents = csgraph.breadth_first_order(jumps, np.diff(jumps.indptr).argmax())
    state = order[-1]  # the furthest
    for _ in range(len(order) // 400 + 1):
        state = parents[state]
        if state < 0:
            return True
    return False


def _iterated(chain: Any, b: Array, rough: bool) -> Array:
    """BiCGSTAB settles the large entries; sweeps that only add then settle the small ones."""
    system = linalg.LinearOperator(chain.shape, lambda x: x - chain @ x, dtype=float)
    scale = b.max()
    if rough:
        guess, rtol = b / scale * b.sum() / (system @ b).sum(), 1e-3
    else:
        guess, rtol = np.ones(len(b)), 1e-14
    x, _ = linalg.bicgstab(system, b / scale, x0=guess, rtol=rtol, maxiter=500)
    x = np.maximum(x * scale, 0)
    last_change = np.inf
    for _ in range(80):
        for _ in range(4):
            before, x = x, b + chain @ x
        change = (np.abs(x - before) / (b / 3 if rough else 2e-15 * x).clip(1e-320)).max()
        has_stalled = not rough and 0.98 * last_change < change < 50
        if change <= 1 or has_stalled:
            break
        last_change = change
    return x  # type: ignore[no-any-return]
