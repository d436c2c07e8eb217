"""Accepting a quick solution of x = b + P·x only if its residual bounds the error of every entry.

The inverse N of I − P has no negative entry. So a residual of at most ε·x leaves an error of at
most ε·N·x, and any w with (I − P)·w ≥ x/2 has N·x ≤ 2w. The ratio w/x is about the largest expected
hitting time, which is how a stiff chain gives itself away.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array

ACCURACY = 5e-10


class Method(NamedTuple):
    """Two functions from b to x: one as good as it can be, and one that need only be near."""

    precise: Callable[[Array], Array]
    rough: Callable[[Array], Array]


def proved(chain: Any, method: Method, parts: list[Array]) -> list[Array] | None:
    """The solution for each right-hand side ≥ 0, if every entry is within ACCURACY of the truth."""
    solutions = []
    for b in parts:
        x = method.precise(b)
        if not _relative_error(chain, method, b, x) <= ACCURACY:
            return None
        solutions.append(x)
    return solutions


def _relative_error(chain: Any, method: Method, b: Array, x: Array) -> float:
    if not (np.isfinite(x).all() and x.min() >= 0 and x.max() > 0):
        return np.inf
    scale = x + 1e-285 * x.max()
    w = method.rough(scale)
    if not ((w > 0).all() and (w - chain @ w >= scale / 2).all()):
        return np.inf
    residual = (np.abs(b + chain @ x - x) / scale).max() + 2e-16
    return float(2 * residual * (w / scale).max())


def by_dense_lu(chain: Array, parts: list[Array]) -> list[Array] | None:
    """LAPACK's solutions, if they prove right."""
    system = np.eye(len(chain)) - chain

    def solve(b: Array) -> Array:
        return np.linalg.solve(system, b)

    try:
        return proved(chain, Method(solve, solve), parts)
    except np.linalg.LinAlgError:  # singular to working precision
        return None
