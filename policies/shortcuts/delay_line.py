"""Lindley's recursion with a delay line, explored by arrays: a whole frontier at a time.

    (level, a, …, z) → (max(level − outflow, 0) + a, …, z + top-up, 0)

A state is packed into one whole number, with the level as its last digit, so the successors of a
state are one number plus each possible remainder.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hitting import from_matrix, long_run_distribution
from hitting.arrays import Array, Weighted, counting
from hitting.errors import TooLarge
from hitting.pieces import DelayLine
from hitting.pmf import whole_arrays
from policies.composing import clock_of, fires, is_ageless, quantities
from policies.policy import Policy, sees_inside
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates, rates_from_shares, topped_up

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

    def holds(self, readings: Array, lines: Array, least: Any = 0, most: Any = 0) -> bool:
        """Whether the states fit, with anything from least to most added to their levels."""
        levels = lines[:, 0] - self.lowest
        largest = max(lines.max(), readings.max(), (levels + most).max())
        return bool(largest < self.radix and (not self.lowest or (levels + least).min() >= 0))

    def packed(self, readings: Array, lines: Array) -> Array:
        """The numbers of states."""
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


class Decided(NamedTuple):
    """What happens in one state, or in arrays for many."""

    stops: Any
    top_up: Any
    next_reading: Any


def by_arrays_of_lines(model: Model, policy: Policy, start: int) -> Rates | None:
    """The rates of a finite delay line in floats; None where arrays do not hold it, or pay."""
    line, is_clocked = model.transition, not is_ageless(policy.trigger)
    assert isinstance(line, DelayLine)
    age, first = np.array([1]), np.array([model.state(start)])
    length = first.shape[1]
    radix = min(2**31, int(2 ** (62 / (max(length - 1, 1) + is_clocked))))
    packing = Packing(length, radix, is_clocked, lowest=0 if line.has_floor else -radix // 2)
    if not packing.holds(age, first):
        return None
    root = packing.packed(age, first)
    chain = _explored(root, packing, _decisions(model, policy), line, model.max_states)
    if chain is None:
        return None
    recurrent, shares = _shares(chain)
    _, lines = packing.unpacked(chain.numbers[recurrent])
    is_end, top_ups = chain.stops[recurrent], chain.top_ups[recurrent]
    return rates_from_shares(Weighted(lines, shares), is_end, top_ups)


def _decisions(model: Model, policy: Policy) -> Callable[[Array, Array], Decided]:
    """The function from arrays of readings and lines to what happens in each."""
    trigger, quantity = policy.trigger, quantities(policy.order)
    older = (lambda _: 0) if is_ageless(trigger) else clock_of(trigger).older

    def decided(reading: int, position: int, view: Any = None) -> tuple[bool, int, int]:
        if fires(trigger, position, reading or 1, view):
            return True, quantity(position, view), older(0)
        return False, 0, older(reading)

    def one_by_one(readings: Array, lines: Array) -> Decided:
        views = map(model.view, map(tuple, lines.tolist()))
        each = map(decided, readings.tolist(), lines.sum(1).tolist(), views)
        return Decided(*np.array(list(each)).T)

    remembered = cache(decided)

    def by_position(readings: Array, lines: Array) -> Decided:
        positions = lines.sum(1)
        pairs = readings * (np.ptp(positions) + 1) + positions
        _, first, each = np.unique(pairs, return_index=True, return_inverse=True)
        alike = map(remembered, readings[first].tolist(), positions[first].tolist())
        return Decided(*np.array(list(alike))[each].T)

    return one_by_one if sees_inside(policy) else by_position


def _explored(
    root: Array,
    packing: Packing,
    decisions: Callable[[Array, Array], Decided],
    line: DelayLine,
    max_states: int,
) -> Explored | None:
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
        if not packing.holds(decided.next_reading, shifted, least, most=levels):
            return None
        emptied = packing.packed(decided.next_reading, shifted)

        degrees = np.minimum(outflows.searchsorted(levels - floor) + 1, len(outflows))
        edges += int(degrees.sum())
        if len(seen) > max_states or edges > EDGES_PER_STATE * max_states:
            raise TooLarge
        k = counting(degrees)
        left = np.maximum(np.repeat(levels, degrees) - outflows[k], floor)
        targets = np.repeat(emptied, degrees) + left
        weights = np.where(left > floor, chances[k], at_least[k])
        layers.append(
            Explored(frontier, decided.stops > 0, decided.top_up, degrees, targets, weights)
        )

        reached = _distinct(targets)
        if len(reached) > max_states:
            raise TooLarge
        new = set(reached.tolist()) - seen
        seen |= new
        frontier = np.sort(np.fromiter(new, np.int64, len(new)))
        if len(layers) > 200 + len(seen) / 10:  # long and thin: arrays do not pay
            return None
    return Explored(*map(np.concatenate, zip(*layers, strict=True)))


def _distinct(numbers: Array) -> Array:
    ordered = np.sort(numbers)
    return np.append(ordered[0], ordered[1:][ordered[1:] != ordered[:-1]])


def _shares(chain: Explored) -> tuple[Array, Array]:
    """The places of the states that recur, and their shares of the time.

    The matrix is in the order of their numbers, so that a state's successors lie together.
    """
    from scipy.sparse import csr_matrix

    order = chain.numbers.argsort()
    degrees = chain.degrees[order]
    edges = np.repeat(chain.degrees.cumsum()[order] - 1, degrees) - counting(degrees)  # rising
    targets = chain.numbers[order].searchsorted(chain.targets[edges]).astype(np.int32)
    starts = np.append(0, degrees.cumsum()).astype(np.int32)
    matrix = csr_matrix((chain.chances[edges], targets, starts), shape=(len(order), len(order)))
    shares = long_run_distribution(from_matrix(matrix))(int(order.argmin()))
    ranks, weights = whole_arrays("a state", shares)
    return order[ranks], weights
