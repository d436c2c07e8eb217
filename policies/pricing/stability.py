"""Telling a policy without a long run from one whose chain is merely wide.

These probes choose an error, its words, or whether to cut a chain off. None enters a result.
"""

from collections.abc import Callable

from hitting import HittingError
from hitting.arrays import Array
from policies.composing import quantities
from policies.policy import Policy

TOLERANCE = 1e-11  # for unbounded chains; it leaves room for an error under 1e-9 in each measure
Means = tuple[Array, bool]
"""The means per period that `priced` takes, and whether the chain behind them is finite."""
FAR = [*range(4), *(3**k for k in range(2, 19))]


class Unstable(HittingError):
    """A policy without a long run: it never orders, falls behind or piles up stock."""


def never_orders(policy: Policy) -> Unstable:
    """The error for a trigger that stops firing."""
    return Unstable(
        f"{policy!r} never orders, or sooner or later stops ordering, so it has no cycle; "
        "use a trigger that fires at the low positions that the item can reach"
    )


def supply(policy: Policy, position: int) -> float | None:
    """The units a period that the policy would order at a position; None if it never fires."""
    trigger = policy.trigger
    ages = range(1, min(trigger._cap + trigger._period, 2_000_001))
    age = next((age for age in ages if trigger._fires(position, age)), None)
    return age and quantities(policy.order)(position) / age


def throughout(policy: Policy, first: int, way: int, test: Callable[[float | None], bool]) -> bool:
    """Whether the supply passes the test at positions ever further up (1) or down (−1)."""
    try:
        return all(test(supply(policy, first + way * distance)) for distance in FAR)
    except Exception:  # a piece need not be defined where the chain does not go
        return False


def check_drift(policy: Policy, mean: float, lowest: int | None, highest: int) -> None:
    """Raise if the policy drifts away from the lowest or the highest position seen so far."""
    if lowest is not None and throughout(
        policy, lowest, -1, lambda q: (q or 0) <= mean * (1 + 1e-12)
    ):
        raise Unstable(
            f"{policy!r} cannot keep up with a mean demand of {mean:g} a period: its backlog "
            "grows without bound. Let it order more, or more often"
        )
    if throughout(policy, highest, 1, lambda q: (q or 0) >= mean * (1 - 1e-12)):
        raise Unstable(
            f"{policy!r} piles up stock for ever: it orders no less than the mean demand of "
            f"{mean:g} a period. Let it order less, or less often"
        )
