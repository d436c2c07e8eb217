"""Backlog. A cycle is a passage from one order to the next; the orders form a chain too."""

import math
from collections.abc import Callable
from functools import lru_cache
from operator import add, itemgetter
from typing import Any, NamedTuple

import numpy as np

from hitting import HittingError, Pmf, walk
from hitting.arrays import Array, convolve
from hitting.asking import Answer
from hitting.errors import TooLarge
from hitting.pieces import Clocked, Walk
from hitting.pmf import is_exact
from hitting.solvers.graph import MAX_STATES
from hitting.solvers.passage import long_run, passages
from policies.pieces import Trigger, quantities
from policies.policy import Policy
from policies.pricing.losses import Outlook
from policies.pricing.stability import TOLERANCE, Means, check_drift, never_orders, throughout

MAX_RESTARTS = 200_000  # positions after ordering


class Cycle(NamedTuple):
    """A cycle's length, its totals of the means that `priced` takes, and where it ends."""

    length: Any
    totals: Array
    ends: list[int]
    chances: Array
    finite: bool


def pricer(demand: Pmf[int], ahead: Outlook) -> Callable[[Policy, int], Means]:
    """The function from a policy and a start to its means per period.

    Policies with the same trigger share their cycles.
    """
    fall, exact = walk(-demand), is_exact(demand)

    def totals(positions: Array, visits: Array, ends: Array, chances: Array) -> Array:
        on_hand, backlog, met, _, ready, _ = ahead.at(positions)
        in_time = ahead.before.cdf[ahead.before.x.searchsorted(ends, "right")] @ chances
        sums = [x @ visits for x in (on_hand, backlog, met, ready)]
        return np.array([chances.sum(), *sums[:2], 0 * sums[0], *sums[2:], in_time], visits.dtype)

    @lru_cache(4096)
    def cycle(trigger: Trigger, position: int, age: int) -> Cycle:
        positions, visits, ends, chances, finite = _passage(trigger, fall, position, age, exact)
        found = totals(np.array(positions, np.int64), visits, np.array(ends, np.int64), chances)
        return Cycle(visits.sum(), found, ends, chances, finite)

    def means(policy: Policy, start: int) -> Means:
        trigger, quantity = policy.trigger, quantities(policy.order)

        def restarts(position: int, age: int = 0) -> dict[int, Any]:
            """The distribution of the position after the next order."""
            _, _, ends, chances, _ = _explained(
                policy, lambda: cycle(trigger, position, age), position
            )
            after = list(map(add, ends, map(quantity, ends)))
            if len(set(after)) == 1:
                return {after[0]: 1 if exact else 1.0}
            merged: dict[int, Any] = {}
            for y, p in zip(after, chances.tolist(), strict=True):
                merged[y] = merged.get(y, 0) + p
            return merged

        opening = {start + quantity(start): 1} if _fires(trigger, start) else restarts(start, 1)
        first = next(iter(opening))
        if len(opening) == 1 and restarts(first).keys() == {first}:
            only = cycle(trigger, first, 0)
            return only.totals / only.length, only.finite
        if not exact and (ring := _ring(policy, fall, opening, cycle(trigger, first, 0).ends)):
            return totals(*ring), True

        def ask(y: int | None) -> Answer:
            return 0, opening if y is None else restarts(y)

        def unsettled(edge: list[int]) -> None:
            check_drift(policy, float(ahead.mean), min(edge), max(edge))

        try:
            tolerance = None if exact else TOLERANCE
            classes, finite = long_run(
                ask, None, tolerance, MAX_RESTARTS, _spread(first), unsettled
            )
        except TooLarge as error:
            raise _too_large(policy, "it may barely keep up with demand") from error
        result: Any = 0
        for chance, (positions, shares) in classes:
            cycles = [cycle(trigger, y, 0) for y in positions]
            length = shares @ np.array([c.length for c in cycles])
            result = result + chance * (shares @ np.array([c.totals for c in cycles])) / length
        return result, finite and all(c.finite for c in cycles)

    return means


def _spread(first: int) -> Callable[[int], float]:
    return lambda y: 1 + abs(y - first)


def _fires(trigger: Trigger, position: int) -> bool:
    try:
        return bool(trigger._fires(position, 1))
    except Exception as error:
        error.add_note(f"raised at state {position}")
        raise


def _passage(
    trigger: Trigger, fall: Walk, position: int, age: int, exact: bool
) -> tuple[Any, Array, Any, Array, bool]:
    """Positions and their visits until the trigger fires; positions and their chances when it does.

    Age 0 is the period of the order, in which the trigger is not asked again.
    """
    fires, tolerance = trigger._fires, None if exact else TOLERANCE
    if trigger._cap == trigger._period == 1 and not _fires(trigger, position):
        found = passages(lambda x: fires(x, 1), fall, tolerance, MAX_STATES)(position)
        positions, ends = found.visits.states, found.ends.states
    else:
        clocked = Clocked(trigger._older, fall)
        found = passages(lambda s: s[0] and fires(s[1], s[0]), clocked, tolerance, MAX_STATES)(
            (age, position)
        )
        positions = list(map(itemgetter(1), found.visits.states))
        ends = list(map(itemgetter(1), found.ends.states))
    return positions, found.visits.weights, ends, found.ends.weights, found.finite


def _explained(policy: Policy, run: Callable[[], Cycle], position: int) -> Cycle:
    try:
        return run()
    except TooLarge as error:
        if throughout(policy, position - 10**9, -1, lambda supply: supply is None):
            raise never_orders(policy) from None
        raise _too_large(policy, "a cycle passes through too many positions and ages") from error


def _too_large(policy: Policy, why: str) -> HittingError:
    return TooLarge(
        f"{policy!r} is too large to price exactly: {why}. Count in larger units or longer "
        "periods, or use simulate"
    )


def _ring(
    policy: Policy, fall: Walk, opening: dict[int, Any], ends: list[int]
) -> tuple[Array, Array, Array, Array] | None:
    """Positions and order points with their shares of the periods, where these are uniform.

    If all orders are multiples of Q and keep the position within Q consecutive units, the position
    is a random walk modulo Q, which is equally often in each residue that it can reach.
    """
    trigger, quantity = policy.trigger, quantities(policy.order)
    Q = math.gcd(*map(quantity, ends))
    if not (trigger._cap == trigger._period == 1 and fall.one_way and 0 < Q <= MAX_STATES):
        return None
    unit, steps = fall.one_way
    gap = math.gcd(Q, unit)
    low, size, stride = max(ends) + gap, Q // gap, -unit // gap
    kept = range(low, low + Q, gap)
    if not all(y in kept for y in opening) or stride * len(steps) > MAX_STATES:
        return None
    spread = np.zeros((len(steps) - 1) * stride + 1)
    spread[::stride] = steps
    below = convolve(np.full(size, 1 / size), spread[::-1], rough=True)[: len(spread) - 1]
    points = low - gap * (len(below) - below.nonzero()[0])
    try:
        closed = not any(trigger._fires(y, 1) for y in kept) and all(
            trigger._fires(x, 1) and (q := quantity(x)) % Q == 0 and x + q in kept
            for x in points.tolist()
        )
    except Exception:  # the guess may hold positions that the chain never reaches
        return None
    uniform = np.full(size, 1 / size)
    return (np.array(kept), uniform, points, below[below.nonzero()]) if closed else None
