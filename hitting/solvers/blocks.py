"""The linear equations of one strongly connected component, and the choice of their solver."""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain, compress, count, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.solvers.dense import fundamental
from hitting.solvers.elimination import OUT, eliminate, substitute
from hitting.solvers.graph import Rows

TINY = 6  # up to here, Decimals are quicker than NumPy
SMALL = 400  # up to here, a dense matrix is quicker than loading SciPy


class Block(NamedTuple):
    """Edges between states numbered from 0; `exits` lists those that leave, by their old target."""

    size: int
    source: Any
    target: Any
    chance: Any
    exits: list[tuple[int, int, Any]]
    kind: type


def block_of(component: Sequence[int], rows: Rows) -> Block:
    """The edges out of a component's states: lists if it is tiny or not in floats, else arrays."""
    own = list(map(rows.__getitem__, component))
    lengths = list(map(len, map(itemgetter(1), own)))
    old = list(chain.from_iterable(map(itemgetter(1), own)))
    chance = list(chain.from_iterable(map(itemgetter(2), own)))
    kind = _kind(chance)
    n = len(component)
    if kind is float and n > TINY:
        source, ends = np.repeat(np.arange(n), lengths), np.fromiter(old, int, len(old))
        first = min(component)
        places = np.full(max(component) - first + 3, OUT)
        places[np.array(component) - first + 1] = np.arange(n)
        target = places.take(ends - first + 1, mode="clip")
        out = np.flatnonzero(target == OUT)
        p = np.fromiter(chance, float, len(chance))
        exits = list(zip(source[out].tolist(), ends[out].tolist(), p[out].tolist(), strict=True))
        return Block(n, source, target, p, exits, kind)
    sources = list(chain.from_iterable(map(repeat, count(), lengths)))
    targets = list(map(dict(zip(component, count())).get, old, repeat(OUT)))
    exits = list(compress(zip(sources, old, chance, strict=True), map(OUT.__eq__, targets)))
    return Block(n, sources, targets, chance, exits, kind)


def _kind(numbers: Sequence[Any]) -> type:
    kinds = {float} if type(numbers[0]) is float else set(map(type, numbers))
    return Decimal if Decimal in kinds else float if float in kinds else int


def solve(block: Block, given: Sequence[Any], forward: bool = False) -> list[Any]:
    """Values from costs or, `forward`, visits from arrivals. Each state needs a way out."""
    if block.kind is Decimal or block.kind is _kind(given) is int:
        edges = zip(block.source, block.target, block.chance, strict=True)
        return substitute(eliminate(block.size, edges, block.kind is int), given, forward)
    if block.size > TINY:
        with np.errstate(all="ignore"):
            found = _in_floats(block, np.array(given, float), forward)
        if found is not None:
            return found.tolist()  # type: ignore[no-any-return]
    with decimal.localcontext(extended(30)):
        chances = [Decimal(float(p)) for p in block.chance]
        edges = zip(map(int, block.source), map(int, block.target), chances, strict=True)
        pivots = eliminate(block.size, edges, exact=False)
        return list(map(float, substitute(pivots, [Decimal(float(b)) for b in given], forward)))


def extended(digits: int) -> decimal.Context:
    """Decimal arithmetic that neither overflows nor underflows."""
    return decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def _in_floats(block: Block, given: Array, forward: bool) -> Array | None:
    """The solution, or None where the range of a float is not enough to get it right."""
    n, source, target = block.size, np.asarray(block.source), np.asarray(block.target)
    chance = np.where(source == target, 0, np.asarray(block.chance, float))
    leave = np.bincount(source, chance, n)
    chance, out = chance / leave[source], target == OUT
    exits = np.bincount(source[out], chance[out], n)
    inside = ~out & (source != target)
    source, target, chance = source[inside], target[inside], chance[inside]
    b = given if forward else given / leave
    signs = [sign for sign in (1, -1) if (sign * b > 0).any()]
    parts = [np.maximum(sign * b, 0) for sign in signs]
    if n > SMALL:
        from hitting.solvers import sparse

        jumps = sparse.matrix(n, source, target, chance)
        found = sparse.quick(jumps, parts, forward)
    if n <= SMALL or found is None:
        if n > SMALL:
            run = sparse.careful(jumps, exits)
            found, steps = [run(part, forward) for part in parts], run(np.ones(n), False).max()
        else:
            visits = fundamental(
                np.bincount(source * n + target, chance, n * n).reshape(n, n), exits
            )
            found = [part @ visits if forward else visits @ part for part in parts]
            steps = visits.sum(1).max()
        # Underflow loses at most 1e-308 of the largest entry in each step.
        if not all(steps < 1e15 or steps * 1e-295 * x.max() <= x.min() for x in found):
            return None
    x = sum((sign * part for sign, part in zip(signs, found, strict=True)), np.zeros(n))
    return (x / leave if forward else x) if np.isfinite(x).all() else None
