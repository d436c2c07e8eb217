"""The linear equations of one strongly connected component, and the choice of their solver.

Backwards, values from costs:    x = b + P·x
Forwards, visits from arrivals:  x = b + x·P

    a block                  first, if its residual proves it     else, without subtracting
    exact, or up to TINY                                          `elimination`
    floats, up to SMALL      dense LU                             `fundamental_matrix`
    floats, larger           `sparse_lu`                          `state_reduction`

Where the range of a float is not enough, `elimination` takes over in Decimals.
"""

import decimal
from array import array
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.solvers.graph import Rows
from hitting.solvers.linear.elimination import OUT, eliminate, substitute
from hitting.solvers.linear.fundamental_matrix import fundamental
from hitting.solvers.linear.residual_bound import by_dense_lu

TINY = 6  # up to here, Decimals are quicker than NumPy
SMALL = 400  # up to here, a dense matrix is quicker than loading SciPy


class Edges(NamedTuple):
    """Edge k leads from `source[k]` to `target[k]` with `chance[k]`; three lists or arrays."""

    source: Any
    target: Any
    chance: Any

    def where(self, kept: Array) -> "Edges":
        """The edges that a mask keeps."""
        return Edges(self.source[kept], self.target[kept], self.chance[kept])

    def each(self) -> Iterator[tuple[int, int, Any]]:
        """The (source, target, chance) triples."""
        return zip(self.source, self.target, self.chance, strict=True)


class Exit(NamedTuple):
    """An edge from the state at a `place` in a block to the state with a `number` outside it."""

    place: int
    number: int
    chance: Any


class Block(NamedTuple):
    """States that are numbered from 0, with their edges. One that leaves has the target OUT."""

    size: int
    edges: Edges
    exits: list[Exit]
    kind: type  # float, Decimal, or int for all that is exact


def block_of(component: Sequence[int], rows: Rows) -> Block:
    """The edges out of a component's states: lists if it is tiny or not in floats, else arrays."""
    kind = _kind([rows.chances[i][0] for i in component])
    if kind is float and len(component) > TINY:
        return _block_of_arrays(component, rows)
    places = dict(zip(component, count()))
    edges, exits = Edges([], [], []), []
    for i, place in places.items():
        for j, chance in rows.edges(i):
            edges.source.append(place)
            edges.target.append(places.get(j, OUT))
            edges.chance.append(chance)
            if j not in places:
                exits.append(Exit(place, j, chance))
    return Block(len(component), edges, exits, kind)


def _block_of_arrays(component: Sequence[int], rows: Rows) -> Block:
    size, numbers = len(component), np.array(component)
    targets = list(map(rows.targets.__getitem__, component))
    source = np.repeat(np.arange(size), np.fromiter(map(len, targets), int, size))
    target_numbers = _joined("q", targets)
    chance = _joined("d", map(rows.chances.__getitem__, component))

    below = numbers.min() - 1  # the table of places has an OUT at each end, for all beyond
    places = np.full(numbers.max() - below + 2, OUT)
    places[numbers - below] = np.arange(size)
    target = places.take(target_numbers - below, mode="clip")

    leaving = Edges(source, target_numbers, chance).where(target == OUT)
    exits = list(map(Exit, *(column.tolist() for column in leaving)))
    return Block(size, Edges(source, target, chance), exits, float)


def _joined(typecode: str, parts: Iterable[Sequence[Any]]) -> Array:
    """The parts end to end; `array` converts a list twice as fast as NumPy does."""
    flat: list[Any] = []
    for part in parts:
        flat += part
    return np.frombuffer(array(typecode, flat), typecode)


def _kind(numbers: Sequence[Any]) -> type:
    kinds = {float} if type(numbers[0]) is float else set(map(type, numbers))
    if Decimal in kinds:
        return Decimal
    return float if float in kinds else int


def solve(block: Block, given: Sequence[Any], forward: bool = False) -> list[Any]:
    """Values from costs or, `forward`, visits from arrivals. Each state needs a way out."""
    is_exact = block.kind is int and _kind(given) is int
    if is_exact or block.kind is Decimal:
        return substitute(eliminate(block.size, block.edges.each(), is_exact), given, forward)
    found = solve_in_floats(block, given, forward) if block.size > TINY else None
    return found or _in_decimals(block, given, forward)


def solve_in_floats(block: Block, given: Sequence[Any], forward: bool) -> list[float] | None:
    """The same, or None where floats are not enough."""
    with np.errstate(all="ignore"):
        found = _in_floats(jump_chain(block), np.array(given, float), forward)
    return None if found is None else found.tolist()


def solve_sparse(within: Any, exits: Array, costs: Array) -> Array | None:
    """The values in floats, or None, for a SciPy matrix of the edges that stay. It is used up."""
    counts = np.diff(within.indptr)
    within.data[within.indices == np.repeat(np.arange(len(exits), dtype=np.int32), counts)] = 0
    moves = within @ np.ones(len(exits)) + exits
    with np.errstate(all="ignore"):
        within.data /= np.repeat(moves, counts)
        return _in_floats(JumpChain(within, exits / moves, moves), costs, forward=False)


def extended(digits: int) -> decimal.Context:
    """Decimal arithmetic that neither overflows nor underflows."""
    return decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX, traps=[])


def _in_decimals(block: Block, given: Sequence[Any], forward: bool) -> list[float]:
    with decimal.localcontext(extended(30)):
        edges = [(int(i), int(j), Decimal(float(p))) for i, j, p in block.edges.each()]
        pivots = eliminate(block.size, edges, exact=False)
        solution = substitute(pivots, [Decimal(float(b)) for b in given], forward)
        return list(map(float, solution))


class JumpChain(NamedTuple):
    """A block that is watched only when it moves: no edge stays put, and none leaves."""

    jumps: Any  # a matrix: NumPy's if it is small, else SciPy's
    exits: Array  # each state's chance that its jump leaves the block
    moves: Array  # each state's chance of jumping in one step


def jump_chain(block: Block) -> JumpChain:
    """The jump chain of a block, in floats."""
    source, target = np.asarray(block.edges.source), np.asarray(block.edges.target)
    chance = np.where(source == target, 0, np.asarray(block.edges.chance, float))
    moves = np.bincount(source, chance, block.size)
    edges = Edges(source, target, chance / moves[source])
    leaving = edges.where(target == OUT)
    exits = np.bincount(leaving.source, leaving.chance, block.size)
    jumps = edges.where((target != OUT) & (target != source))
    return JumpChain(_matrix(block.size, jumps), exits, moves)


def _matrix(size: int, edges: Edges) -> Any:
    if size <= SMALL:
        cells = edges.source * size + edges.target
        return np.bincount(cells, edges.chance, size * size).reshape(size, size)
    from hitting.solvers.linear.sparse_lu import matrix

    return matrix(size, *edges)


def _in_floats(chain: JumpChain, given: Array, forward: bool) -> Array | None:
    """The solution, or None where the range of a float is not enough to get it right.

    The positive and the negative part are solved apart, since only then nothing cancels.
    """
    b = given if forward else given / chain.moves
    signs = [sign for sign in (1, -1) if (sign * b > 0).any()]
    parts = [np.maximum(sign * b, 0) for sign in signs]
    solver = _dense if isinstance(chain.jumps, np.ndarray) else _sparse
    solved = solver(chain, parts, forward)
    if solved is None:
        return None
    x = np.zeros(len(given))
    for sign, part in zip(signs, solved, strict=True):
        x += sign * part
    if forward:
        x /= chain.moves
    return x if np.isfinite(x).all() else None


def _dense(chain: JumpChain, parts: list[Array], forward: bool) -> list[Array] | None:
    proved = by_dense_lu(chain.jumps.T if forward else chain.jumps, parts)
    if proved is not None:
        return proved
    visits = fundamental(chain.jumps, chain.exits)
    found = [part @ visits if forward else visits @ part for part in parts]
    return _unless_underflown(found, steps=visits.sum(1).max())


def _sparse(chain: JumpChain, parts: list[Array], forward: bool) -> list[Array] | None:
    from hitting.solvers.linear.sparse_lu import by_iteration_or_lu
    from hitting.solvers.linear.state_reduction import reduced

    proved = by_iteration_or_lu(chain.jumps, parts, forward)
    if proved is not None:
        return proved
    reduction = reduced(chain.jumps, chain.exits)
    found = [reduction.solve(part, forward) for part in parts]
    steps = reduction.solve(np.ones(len(chain.exits)), forward=False).max()
    return _unless_underflown(found, steps)


def _unless_underflown(found: list[Array], steps: float) -> list[Array] | None:
    """Underflow loses at most 1e-308 of the largest entry in each of the expected steps."""
    is_safe = all(steps < 1e15 or steps * 1e-295 * x.max() <= x.min() for x in found)
    return found if is_safe else None
