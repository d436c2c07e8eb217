"""Telling a system without a long run from one whose chain is merely wide.

These probes choose an error, or whether to cut a chain off. Their runs enter no result.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from hitting.checks import brief
from policies.policy import Policy
from policies.sampling import Sampler, run
from policies.stability import Growing
from policies.system import State, System, position_of

PROBE = 30_000  # periods
NOISE = 20  # mean moves; a probe that gains or loses less has gone nowhere
ENORMOUS = 10**15
SOLVED_WHOLE = 8192  # states; a chain with fewer is not cut off, unless it has a million steps


def size_of(system: System[State], state: State) -> float:
    """How far out a state lies: its position and all the numbers in it, without their signs."""
    size: float = abs(position_of(system, state)) + _magnitude(state)
    return size


def _magnitude(part: Any) -> Any:
    if isinstance(part, tuple):
        return sum([abs(x) if type(x) is int else _magnitude(x) for x in part])
    is_number = isinstance(part, int) or (isinstance(part, Real) and math.isfinite(part))
    return abs(part) if is_number else 0


Direction = Callable[[State], float]  # how far out a state lies, one way


def spreading(system: System[State], states: Sequence[State]) -> list[Direction[State]]:
    """The ways in which the states, in the order of discovery, get further with each doubling.

    Those are up and down in position, and outwards in all the numbers that a state holds.
    """
    ways: list[Direction[State]] = [
        lambda state: position_of(system, state),
        lambda state: -position_of(system, state),
        _magnitude,
    ]
    return [way for way in ways if _gathers_pace(list(map(way, states)))]


def _gathers_pace(distances: list[float]) -> bool:
    furthest = [max(distances[: len(distances) // part]) for part in (8, 4, 2, 1)]
    first, second, third = (further - nearer for nearer, further in pairwise(furthest))
    return 0 < first <= second <= third and 3 * first <= 2 * third


def check_comes_back(
    system: System[State], policy: Policy, states: Sequence[State], distance: Direction[State]
) -> None:
    """Raise if nothing draws the system back from the furthest of the states.

    It runs from there, and from half as far, on the same demands. A system with a long run forgets
    where it began, so that the two runs meet, or else it ends clearly nearer. One that has not
    gone far may yet have a bound, so it gets the benefit of the doubt while the states are few.
    """
    far = max(states, key=distance)
    twice_halfway = distance(far) + distance(system.start)
    near = min(states, key=lambda state: abs(2 * distance(state) - twice_halfway))
    gap, last = distance(far) - distance(near), distance(far)
    runs = zip(_states_from(system, policy, far), _states_from(system, policy, near), strict=True)
    periods, travelled = 0, 0.0
    for end, other in runs:
        periods += 1
        now = distance(end)
        if 2 * (now - distance(other)) <= gap:
            return
        if now - distance(far) >= ENORMOUS:
            raise _grows(system, policy, far, periods, end)
        last, travelled = now, travelled + abs(now - last)
    gained, noise = last - distance(far), NOISE * travelled / periods
    if gained > SOLVED_WHOLE or (gained >= -noise and len(states) >= SOLVED_WHOLE):
        raise _grows(system, policy, far, periods, end)


def _grows(system: System[State], policy: Policy, far: State, periods: int, end: State) -> Growing:
    is_behind = position_of(system, end) < 0
    return Growing(
        f"under {policy!r} the {'backlog' if is_behind else 'stock'} grows without bound, or next "
        f"to nothing draws it back: from the state {brief(far)}, {periods:,} periods led to "
        f"{brief(end)}. Let it order {'more, or more often' if is_behind else 'less'}; or bound it "
        "nearer in the step, and keep counters out of the state"
    )


def _states_from(system: System[State], policy: Policy, state: State) -> Iterator[State]:
    """A run whose demands are spread evenly over their law, so that they add up to their mean."""
    random = np.random.default_rng(0)
    evenly = (random.permutation(PROBE) + 0.5) / PROBE
    sampler = Sampler(system, iter(evenly.tolist()), iter(random.random(PROBE).tolist()))
    periods = run(system, policy, state, PROBE, sampler.demand, sampler.step)
    return (period.step.state for period in periods)
