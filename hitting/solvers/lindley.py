"""Lindley's recursion with a delay line, explored by arrays: a whole frontier at a time.

    (level, a, …, z) → (max(level − outflow, 0) + a, …, z + top-up, 0)

A state is packed into one whole number, with the level as its last digit, so the successors of a
state are one number plus each possible remainder.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array, Weighted, counting
from hitting.pieces import Clocked, DelayLine, OfTotal, unclocked
from hitting.pmf import is_exact, whole_arrays
from hitting.solvers.chains.stationary import stationary
from hitting.solvers.graph import too_many
from hitting.solvers.linear.linear_system import Block, Edges
from hitting.solvers.queries import stops
from hitting.solvers.regeneration import Rates, Restarts, never_stops, rates_of, topped_up
from hitting.solvers.structures.convolution import Unsuited

EDGES_PER_STATE = 20  # the allowance, on top of max_states


class Packing(NamedTuple):
    """The digits of a state: the line, less the 0 at its end, and then the clock's reading."""

    length: int  # of the line
    radix: int
    is_clocked: bool
    lowest: int  # the level that the digit 0 stands for

    @property
    def digits(self) -> int:
        return max(self.length - 1, 1)

    def packed(self, readings: Array, lines: Array, least: Any = 0, most: Any = 0) -> Array:
        """The numbers of states, to whose levels anything from least to most may yet be added."""
        levels = lines[:, 0] - self.lowest
        if max(lines.max(), readings.max(), (levels + most).max()) >= self.radix:
            raise Unsuited
        if (levels + least).min() < 0:
            raise Unsuited
        numbers = lines[:, : self.digits] @ self.radix ** np.arange(self.digits) - self.lowest
        return numbers + readings * self.radix**self.digits if self.is_clocked else numbers

    def unpacked(self, numbers: Array) -> tuple[Array, Array]:
        """The readings and the lines."""
        lines = np.zeros((len(numbers), self.length), np.int64)
        for k in range(self.digits):
            numbers, lines[:, k] = np.divmod(numbers, self.radix)
        lines[:, 0] += self.lowest
        return numbers, lines


class Explored(NamedTuple):
    """States, in step with what happens in each, and the edges out of them by packed number."""

    numbers: Array
    stops: Array
    top_ups: Array
    degrees: Array
    targets: Array
    chances: Array


class Decision(NamedTuple):
    """What happens in one state."""

    stops: bool
    top_up: int
    next_reading: int


def rates_of_delay_line(stop_pred: Any, transition: Any, restarts: Restarts) -> Rates:
    """The rates of a finite delay line in floats."""
    line = unclocked(transition)
    if not isinstance(line, DelayLine) or restarts.tolerance or is_exact(line.outflow):
        raise Unsuited
    is_clocked = isinstance(transition, Clocked)
    reading, first = restarts.start if is_clocked else (0, restarts.start)
    digits = max(len(first) - 1, 1) + is_clocked
    radix = min(2**31, int(2 ** (62 / digits)))
    packing = Packing(len(first), radix, is_clocked, lowest=0 if line.has_floor else -radix // 2)
    root = packing.packed(np.array([reading]), np.array([first]))

    chain = _explored(root, packing, _decisions(stop_pred, transition, restarts), line, restarts)
    members, block = _closed_class(chain)
    if not chain.stops[members].any():
        raise never_stops()
    _, lines = packing.unpacked(chain.numbers[members])
    shares = Weighted(lines, stationary(block))
    return rates_of(shares, chain.stops[members], chain.top_ups[members])


def _decisions(stop_pred: Any, transition: Any, restarts: Restarts) -> Callable[..., Any]:
    """The function from arrays of readings and lines to a Decision of arrays."""
    top_up: Any = restarts.top_up
    sees_only_total = isinstance(stop_pred, OfTotal) and isinstance(top_up, OfTotal)
    if sees_only_total:
        stop_pred, top_up = stop_pred.f, top_up.f
    tick = transition.tick if isinstance(transition, Clocked) else None

    def decision(reading: int, line: int | tuple[int, ...]) -> Decision:
        if stops(stop_pred, (reading, line) if tick else line):
            return Decision(True, top_up(line), tick(0) if tick else 0)
        return Decision(False, 0, tick(reading) if tick else 0)

    def one_by_one(readings: Array, lines: Array) -> Any:
        each = map(decision, readings.tolist(), map(tuple, lines.tolist()))
        return Decision(*np.array(list(each)).T)

    remembered = cache(decision)

    def by_total(readings: Array, lines: Array) -> Any:
        totals = lines.sum(1)
        pairs = readings * (np.ptp(totals) + 1) + totals
        _, first, each = np.unique(pairs, return_index=True, return_inverse=True)
        alike = zip(readings[first].tolist(), totals[first].tolist(), strict=True)
        return Decision(*np.array([remembered(n, total) for n, total in alike])[each].T)

    return by_total if sees_only_total else one_by_one


def _explored(
    root: Array, packing: Packing, decisions: Any, line: DelayLine, restarts: Restarts
) -> Explored:
    """All that the root can reach, breadth first."""
    outflows, chances = whole_arrays("outflow", line.outflow)
    at_least = chances[::-1].cumsum()[::-1]
    floor = 0 if line.has_floor else packing.lowest - outflows[-1] - 1  # or else out of reach
    layers: list[Explored] = []
    frontier, seen, edges = root, set(root.tolist()), 0
    while len(frontier):
        readings, lines = packing.unpacked(frontier)
        decided = decisions(readings, lines)
        lines = topped_up(lines, decided.top_up)
        levels = lines[:, 0]
        shifted = np.zeros_like(lines)
        shifted[:, :-1] = lines[:, 1:]
        least = np.maximum(levels - outflows[-1], floor)
        emptied = packing.packed(decided.next_reading, shifted, least, most=levels)

        degrees = np.minimum(outflows.searchsorted(levels - floor) + 1, len(outflows))
        edges += int(degrees.sum())
        if len(seen) > restarts.max_states or edges > EDGES_PER_STATE * restarts.max_states:
            raise too_many(restarts.start, restarts.max_states)
        k = counting(degrees)
        left = np.maximum(np.repeat(levels, degrees) - outflows[k], floor)
        targets = np.repeat(emptied, degrees) + left
        weights = np.where(left > floor, chances[k], at_least[k])
        layers.append(
            Explored(frontier, decided.stops > 0, decided.top_up, degrees, targets, weights)
        )

        reached = _distinct(targets)
        if len(reached) > restarts.max_states:
            raise too_many(restarts.start, restarts.max_states)
        new = set(reached.tolist()) - seen
        seen |= new
        frontier = np.sort(np.fromiter(new, np.int64, len(new)))
        if len(layers) > 200 + len(seen) / 10:  # long and thin: arrays do not pay
            raise Unsuited
    return Explored(*map(np.concatenate, zip(*layers, strict=True)))


def _distinct(numbers: Array) -> Array:
    ordered = np.sort(numbers)
    return np.append(ordered[0], ordered[1:][ordered[1:] != ordered[:-1]])


def _closed_class(chain: Explored) -> tuple[Array, Block]:
    """The states of the chain's only closed class, and its block.

    They are put in the order of their numbers, so that a state's successors lie together in memory.
    """
    from hitting.solvers.linear.sparse_lu import component_labels

    order = chain.numbers.argsort()
    source = np.repeat(order.argsort(), chain.degrees)
    edges = Edges(source, chain.numbers[order].searchsorted(chain.targets), chain.chances)
    labels = component_labels(len(order), edges.source, edges.target)
    if not labels.any():
        return order, Block(len(order), edges, [], float)
    is_closed = np.ones(labels.max() + 1, bool)
    is_closed[labels[source][labels[source] != labels[edges.target]]] = False
    if is_closed.sum() > 1:
        raise Unsuited
    is_member = is_closed[labels]
    places = is_member.cumsum() - 1
    edges = Edges(places[source], places[edges.target], edges.chance).where(is_member[source])
    return order[is_member], Block(int(is_member.sum()), edges, [], float)
