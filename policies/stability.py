"""Telling a system without a long run from one whose chain is merely wide.

These probes choose an error, or whether to cut a chain off. None enters a result.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hitting import HittingError
from hitting.checks import brief
from policies.policy import Policy
from policies.sampling import Sampler, run
from policies.system import State, System, position_of

PROBE = 30_000  # periods
NOISE = 20  # mean moves; to come less far back in a probe is not to come back
ENORMOUS = 1e15


class Unstable(HittingError):
    """A policy without a long run: it never orders, falls behind or piles up stock."""


def never_orders(policy: Policy) -> Unstable:
    """The error for a trigger that stops firing."""
    return Unstable(
        f"{policy!r} never orders, or sooner or later stops ordering, so it has no cycle; "
        "use a trigger that fires at the low positions that the item can reach"
    )


def size_of(system: System[State], state: State) -> float:
    """How far out a state lies: its position and all the numbers in it, without their signs."""
    size: float = abs(position_of(system, state)) + _magnitude(state)
    return size


def _magnitude(part: Any) -> Any:
    if isinstance(part, tuple):
        return sum([abs(x) if type(x) is int else _magnitude(x) for x in part])
    is_number = isinstance(part, int) or (isinstance(part, Real) and math.isfinite(part))
    return abs(part) if is_number else 0


def is_spreading(system: System[State], states: Sequence[State]) -> bool:
    """Whether the states, in the order of their discovery, spread faster with each doubling."""
    positions = [position_of(system, state) for state in states]
    sizes = list(map(_magnitude, states))
    ends = [len(states) // part for part in (8, 4, 2, 1)]
    widths = [max(positions[:end]) - min(positions[:end]) + max(sizes[:end]) for end in ends]
    first, second, third = (wider - narrower for narrower, wider in pairwise(widths))
    return bool(0 < first <= second <= third and 1.5 * first <= third)


def check_comes_back(system: System[State], policy: Policy, states: Sequence[State]) -> None:
    """Raise if nothing draws the system back from the furthest of the states.

    It runs from there, and from half as far, on the same demands. A system with a long run comes
    nearer, or at least forgets where it began.
    """

    def size(state: State) -> float:
        return size_of(system, state)

    far = max(states, key=size)
    near = min(states, key=lambda state: abs(2 * size(state) - size(far)))
    away = _away(_states_from(system, policy, far), size)
    if away is None or size(away.end) < size(far) - NOISE * away.mean_move:
        return
    end, periods, _ = away
    if size(end) < ENORMOUS:
        *_, near_end = _states_from(system, policy, near)
        if 2 * (size(end) - size(near_end)) < size(far) - size(near):
            return
    position = position_of(system, end)
    way_out = "Let it order more, or more often" if position < 0 else "Let it order less"
    raise Unstable(
        f"under {policy!r} the {'backlog' if position < 0 else 'stock'} grows without bound, or "
        f"next to nothing draws it back: from the state {brief(far)}, {periods:,} periods led to "
        f"{brief(end)}. {way_out}; or bound it in the step, and keep counters out of the state"
    )


def _states_from(system: System[State], policy: Policy, state: State) -> Iterator[State]:
    """A run whose demands are spread evenly over their law, so that they add up to their mean."""
    random = np.random.default_rng(0)
    evenly = (random.permutation(PROBE) + 0.5) / PROBE
    sampler = Sampler(system, iter(evenly.tolist()), iter(random.random(PROBE).tolist()))
    periods = run(system, policy, state, PROBE, sampler.demand, sampler.step)
    return (period.step.state for period in periods)


class _Away(NamedTuple):
    """A run that stayed far out: its last state, its length, and how far it moved in a period."""

    end: Any
    periods: int
    mean_move: float


def _away(states: Iterable[State], size: Callable[[State], float]) -> _Away | None:
    """None if the run comes half of the way back."""
    sizes: list[float] = []
    furthest = 0.0
    for state in states:
        sizes.append(size(state))
        furthest = max(furthest, sizes[-1])
        if 2 * sizes[-1] < furthest:
            return None
        if furthest >= ENORMOUS:
            return _Away(state, len(sizes), mean_move=0)
    travelled = sum(abs(b - a) for a, b in pairwise(sizes))
    return _Away(state, len(sizes), travelled / len(sizes))
