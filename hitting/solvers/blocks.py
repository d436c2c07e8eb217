"""The linear equations of one strongly connected component, and the choice of their solver."""

import decimal
from array import array
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from itertools import count
from operator import iadd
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


def _flat(code: str, parts: Sequence[Any]) -> Array:
    """The parts end to end; `array` converts a list twice as fast as NumPy does."""
    return np.frombuffer(array(code, reduce(iadd, parts, list[Any]())), code)


def _edge_arrays(states: Sequence[int], targets: Sequence[Any]) -> tuple[Array, Array, Array]:
    """Each edge's source and target as places in `states`, and its target's own number."""
    n, numbers = len(states), np.array(states)
    source = np.repeat(np.arange(n), np.fromiter(map(len, targets), int, n))
    old = _flat("q", targets)
    before = numbers.min() - 1
    places = np.full(numbers.max() - before + 2, OUT)
    places[numbers - before] = np.arange(n)
    return source, places.take(old - before, mode="clip"), old


def block_of(component: Sequence[int], rows: Rows) -> Block:
    """The edges out of a component's states: lists if it is tiny or not in floats, else arrays."""
    n, own = len(component), list(map(rows.__getitem__, component))
    kind = float if type(own[0][2][0]) is float else _kind([row[2][0] for row in own])
    if kind is float and n > TINY:
        source, target, ends = _edge_arrays(component, [row[1] for row in own])
        p = _flat("d", [row[2] for row in own])
        out = np.flatnonzero(target == OUT)
        exits = list(zip(source[out].tolist(), ends[out].tolist(), p[out].tolist(), strict=True))
        return Block(n, source, target, p, exits, kind)
    edges = [(k, *edge) for k, i in enumerate(component) for edge in zip(*rows[i][1:], strict=True)]
    places = dict(zip(component, count()))
    sources, old, chance = zip(*edges, strict=True)
    targets = [places.get(j, OUT) for j in old]
    return Block(n, sources, targets, chance, [e for e in edges if e[1] not in places], kind)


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
    if (found := _nonnegative((source, target, chance), exits, parts, forward)) is None:
        return None
    x = sum((sign * part for sign, part in zip(signs, found, strict=True)), np.zeros(n))
    return (x / leave if forward else x) if np.isfinite(x).all() else None


def _nonnegative(
    edges: tuple[Array, Array, Array], exits: Array, parts: list[Array], forward: bool
) -> list[Array] | None:
    (source, target, chance), n = edges, len(exits)
    if n <= SMALL:
        visits = fundamental(np.bincount(source * n + target, chance, n * n).reshape(n, n), exits)
        found = [part @ visits if forward else visits @ part for part in parts]
        steps = visits.sum(1).max()
    else:
        from hitting.solvers import sparse

        jumps = sparse.matrix(n, *edges)
        is_line = np.abs(source - target).max() <= 4  # where elimination is quicker than LU
        if not is_line and (proved := sparse.quick(jumps, parts, forward)) is not None:
            return proved
        run = sparse.careful(jumps, exits)
        found, steps = [run(part, forward) for part in parts], run(np.ones(n), False).max()
    # Underflow loses at most 1e-308 of the largest entry in each step.
    trusted = all(steps < 1e15 or steps * 1e-295 * x.max() <= x.min() for x in found)
    return found if trusted else None
