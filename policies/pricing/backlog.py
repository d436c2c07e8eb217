"""Backlog: renewal reward over the cycles, whose first positions form a chain of their own."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array
from hitting.asking import Answer
from hitting.errors import TooLarge
from hitting.pieces import Walk
from hitting.pmf import is_exact
from hitting.solvers.passage import long_run
from policies.composing import Trigger, fires, quantities
from policies.policy import Policy
from policies.pricing.cycles import Cycle, cycle
from policies.pricing.losses import Outlook
from policies.pricing.ring import ring
from policies.pricing.stability import TOLERANCE, Means, check_drift, never_orders, throughout

MAX_RESTARTS = 200_000  # positions after ordering


class Reward(NamedTuple):
    """A cycle's length, its totals of the means that `priced` takes, and where it ends."""

    length: Any
    totals: Array
    ends: list[int]
    chances: Array
    finite: bool


def pricer(demand: Pmf[int], ahead: Outlook) -> Callable[[Policy, int], Means]:
    """The function from a policy and a start to its means. Equal triggers share their cycles."""
    fall, exact = Walk(-demand), is_exact(demand)
    rewards: dict[tuple[Trigger, int, int], Reward] = {}

    def reward(policy: Policy, position: int, age: int = 0) -> Reward:
        key = policy.trigger, position, age
        if (found := rewards.get(key)) is None:
            if len(rewards) > 20_000:
                rewards.clear()
            try:
                found = rewards[key] = _reward(cycle(key[0], fall, position, age), ahead)
            except TooLarge:
                if throughout(policy, position - 10**9, -1, lambda supply: supply is None):
                    raise never_orders(policy) from None
                raise _too_large(policy, "a cycle has too many states", exact) from None
        return found

    def means(policy: Policy, start: int) -> Means:
        quantity = quantities(policy.order)

        def restarts(position: int, age: int = 0) -> dict[int, Any]:
            """The distribution of the position after the next order."""
            _, _, ends, chances, _ = reward(policy, position, age)
            after = [x + quantity(x) for x in ends]
            merged: dict[int, Any] = dict.fromkeys(after, 0)
            if len(merged) == 1:
                return {after[0]: 1 if exact else 1.0}
            for y, p in zip(after, chances.tolist(), strict=True):
                merged[y] += p
            return merged

        opening = (
            {start + quantity(start): 1} if fires(policy.trigger, start) else restarts(start, 1)
        )
        first = next(iter(opening))
        one = reward(policy, first)
        if len(opening) == 1 and restarts(first).keys() == {first}:
            return one.totals / one.length, one.finite
        if not exact and (period := ring(policy, fall, opening, one.ends)):
            return _reward(period, ahead).totals, True

        def ask(y: int | None) -> Answer:
            return 0, opening if y is None else restarts(y)

        def unsettled(edge: list[int]) -> None:
            check_drift(policy, float(ahead.mean), min(edge), max(edge))

        tolerance = None if exact else TOLERANCE
        try:
            classes, finite = long_run(
                ask, None, tolerance, MAX_RESTARTS, lambda y: 1 + abs(y - first), unsettled
            )
        except TooLarge:
            why = "its position ranges too widely, as when it barely keeps up with demand"
            raise _too_large(policy, why, exact) from None
        result: Any = 0
        for chance, positions, shares, _, _ in classes:
            lengths, totals, _, _, whole = zip(*(reward(policy, y) for y in positions), strict=True)
            result = result + chance * (shares @ np.array(totals)) / (shares @ np.array(lengths))
            finite = finite and all(whole)
        return result, finite

    return means


def _reward(passed: Cycle, ahead: Outlook) -> Reward:
    positions, visits, ends, chances, finite = passed
    on_hand, backlog, met, _, ready, _ = ahead.at(positions) @ visits
    in_time = ahead.before.cdf[ahead.before.x.searchsorted(ends, "right")] @ chances
    totals = np.array([chances.sum(), on_hand, backlog, 0, met, ready, in_time], visits.dtype)
    return Reward(visits.sum(), totals, ends.tolist(), chances, finite)


def _too_large(policy: Policy, why: str, exact: bool) -> TooLarge:
    way_out = "Give the item in floats" if exact else "Count in larger units, or use simulate"
    return TooLarge(f"{policy!r} is too large to price: {why}. {way_out}")
