"""Lindley's recursion with a delay line, explored by arrays: many states at a time.

    (level, a, …, z) → (max(level − outflow, 0) + a, …, z + top-up, 0)

A state is one whole number: that of its *tail*, the clock's reading and the deliveries, and then
the level as the last digit. So its successors are one number plus each possible remainder.
The states are found first and the edges laid out later, which keeps a refusal quick and small.
"""

from typing import NamedTuple

import numpy as np
from attrs import Factory, define

from hitting import from_matrix, long_run_distribution
from hitting.arrays import Array, Weighted, counting
from hitting.errors import TooLarge
from hitting.pieces import DelayLine
from hitting.pmf import whole_arrays
from policies.composing import clock_of
from policies.in_arrays import Seen, decisions_in_arrays
from policies.policy import Policy
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates, rates_from_shares, topped_up
from policies.shortcuts.stationary import MAX_LINES

EDGES_PER_STATE = 20  # the allowance, on top of max_states; a long line has that many numbers
AT_ONCE = 1_000_000  # edges, or numbers in lines
RADIX = 4_000_037_003  # a power of two would make the numbers collide in a set
ZERO = RADIX // 2  # the digit of the level 0


@define
class Numbering:
    """Numbers the states, whose lines have so many entries, the last of which is 0."""

    length: int
    _tails: dict[bytes, int] = Factory(dict)
    _listed: list[bytes] = Factory(list)

    def numbers(self, readings: Array, lines: Array) -> Array:
        """Those of the states. A tail that is new gets the next number."""
        rows = np.column_stack([readings, lines[:, 1:-1]]).astype(np.int32)
        keys, tails = rows.view(f"V{4 * rows.shape[1]}").ravel().tolist(), self._tails
        for key in dict.fromkeys(keys):
            if key not in tails:
                tails[key] = len(tails)
                self._listed.append(key)
        found = np.fromiter(map(tails.__getitem__, keys), np.int64, len(keys))
        return found * RADIX + ZERO + lines[:, 0]

    def states(self, numbers: Array) -> tuple[Array, Array]:
        """The readings and the lines."""
        keys = map(self._listed.__getitem__, (numbers // RADIX).tolist())
        rows = np.frombuffer(b"".join(keys), np.int32).reshape(len(numbers), -1)
        lines = np.zeros((len(numbers), self.length), np.int64)
        lines[:, 0] = numbers % RADIX - ZERO
        lines[:, 1:-1] = rows[:, 1:]
        return rows[:, 0], lines


class Explored(NamedTuple):
    """States by number, in step with what happens in each."""

    numbers: Array
    stops: Array
    top_ups: Array
    levels: Array  # that the outflow is taken from
    emptied: Array  # the number of the next state, if nothing were left


class Outflow(NamedTuple):
    """Its sizes in order, their chances, and the least that it can leave."""

    sizes: Array
    chances: Array
    floor: int

    def degrees(self, levels: Array) -> Array:
        """How many different remainders each level has."""
        return np.minimum(self.sizes.searchsorted(levels - self.floor) + 1, len(self.sizes))

    def remainders(self, levels: Array, degrees: Array, k: Array) -> Array:
        """What each level leaves after each of its outflows k, end to end."""
        return np.maximum(np.repeat(levels, degrees) - self.sizes[k], self.floor)  # type: ignore[no-any-return]


def by_arrays_of_lines(model: Model, policy: Policy, start: int) -> Rates | None:
    """The rates of a finite delay line in floats; None where arrays do not hold it, or pay."""
    line = model.transition
    assert isinstance(line, DelayLine)
    outflow = Outflow(*whole_arrays("outflow", line.outflow), 0 if line.has_floor else -RADIX)
    first = np.array([model.state(start)])
    numbering = Numbering(first.shape[1])
    root = numbering.numbers(np.array([1]), first)
    chain = _explored(root, numbering, policy, outflow, model.max_states)
    if chain is None:
        return None
    recurrent, shares = _shares(chain, outflow, root)
    _, lines = numbering.states(chain.numbers[recurrent])
    is_end, top_ups = chain.stops[recurrent], chain.top_ups[recurrent]
    return rates_from_shares(Weighted(lines, shares), is_end, top_ups)


def _explored(
    root: Array, numbering: Numbering, policy: Policy, outflow: Outflow, max_states: int
) -> Explored | None:
    """All that the root can reach, breadth first, and then in the order of their numbers."""
    decide, clock = decisions_in_arrays([policy]), clock_of(policy.trigger)
    max_edges = EDGES_PER_STATE * max_states
    max_states = min(max_states, max(max_edges // numbering.length, MAX_LINES))
    at_once = AT_ONCE // max(len(outflow.sizes), numbering.length) + 10
    parts: list[Explored] = []
    queue, seen, edges = root, set(root.tolist()), 0
    while len(queue):
        numbers, queue = queue[:at_once], queue[at_once:]
        readings, lines = numbering.states(numbers)
        stops, top_ups = decide(Seen(lines.sum(1), readings, lines[:, 0], lines.T[1:-1]))
        lines = topped_up(lines, top_ups)
        levels, shifted = lines[:, 0].copy(), np.zeros_like(lines)
        shifted[:, :-1] = lines[:, 1:]
        if 2 * np.abs(lines).max() + outflow.sizes[-1] >= ZERO:
            return None
        older = np.where(readings < clock.ages[-1], readings + 1, clock.cap)
        emptied = numbering.numbers(np.where(stops, 1, older), shifted)
        parts.append(Explored(numbers, stops, top_ups, levels, emptied))

        degrees = outflow.degrees(levels)
        edges += int(degrees.sum())
        if edges > max_edges:
            raise TooLarge
        left = outflow.remainders(levels, degrees, counting(degrees))
        new = set(_distinct(np.repeat(emptied, degrees) + left).tolist()) - seen
        seen |= new
        queue = np.append(queue, np.sort(np.fromiter(new, np.int64, len(new))))
        if len(seen) > max_states:
            raise TooLarge
        if len(parts) > 200 + len(seen) / 10:  # long and thin: arrays do not pay
            return None
    found = Explored(*map(np.concatenate, zip(*parts, strict=True)))
    order = found.numbers.argsort()
    return Explored._make(column[order] for column in found)


def _distinct(numbers: Array) -> Array:
    ordered = np.sort(numbers)
    return np.append(ordered[0], ordered[1:][ordered[1:] != ordered[:-1]])


def _shares(chain: Explored, outflow: Outflow, root: Array) -> tuple[Array, Array]:
    """The places of the states that recur, and their shares of the time."""
    from scipy.sparse import csr_matrix

    degrees = outflow.degrees(chain.levels)
    k = np.repeat(degrees - 1, degrees) - counting(degrees)  # so that the targets rise
    left = outflow.remainders(chain.levels, degrees, k)
    at_least = outflow.chances[::-1].cumsum()[::-1]
    chances = np.where(left > outflow.floor, outflow.chances[k], at_least[k])
    targets = chain.numbers.searchsorted(np.repeat(chain.emptied, degrees) + left).astype(np.int32)
    starts = np.append(0, degrees.cumsum()).astype(np.int32)
    matrix = csr_matrix((chances, targets, starts), shape=(len(degrees), len(degrees)))
    shares = long_run_distribution(from_matrix(matrix))(chain.numbers.searchsorted(root).item())
    return whole_arrays("a state", shares)
