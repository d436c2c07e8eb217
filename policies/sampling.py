"""What happens on one run: the step, again and again."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import accumulate, islice, repeat
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from hitting import Pmf
from hitting.checks import Number
from policies.policy import Policy, decisions
from policies.steps import demand_in, step_law
from policies.system import State, Step, System

T = TypeVar("T")
REMEMBERED = 10_000  # laws


class Happened(NamedTuple, Generic[State]):
    """One period of a run. The position is that before ordering."""

    position: int
    fired: bool
    ordered: int
    demand: int
    step: Step[State]


def run(
    system: System[State],
    policy: Policy | Sequence[Policy],
    state: State,
    periods: int,
    demand_in: Callable[[State], int],
    step: Callable[[State, int, int], Step[State]],
) -> Iterator[Happened[State]]:
    """The periods from a state, with the two functions that settle what is left to chance.

    There is one policy for all the periods, or one for each.
    """
    age, last = 1, None
    for in_force in islice(repeat(policy) if isinstance(policy, Policy) else policy, periods):
        if in_force is not last:
            decide, last = decisions(system, in_force), in_force
        position, fired, ordered = decide(age, state)
        demand = demand_in(state)
        taken = step(state, ordered, demand)
        yield Happened(position, fired, ordered, demand, taken)
        state, age = taken.state, 1 if fired else age + 1


class Sampler(Generic[State]):
    """Draws a system's demands and steps, each by the next of its own uniform numbers."""

    def __init__(
        self, system: System[State], for_demands: Iterator[float], for_steps: Iterator[float]
    ) -> None:
        self._for_demands, self._for_steps = for_demands, for_steps
        laws, steps = partial(demand_in, system), partial(step_law, system)
        fixed = None if callable(system.demand) else _quantiles(system.demand)
        self._demands = lru_cache(REMEMBERED)(lambda state: fixed or _quantiles(laws(state)))
        self._steps = lru_cache(REMEMBERED)(lambda *given: _quantiles(steps(*given)))

    def demand(self, state: State) -> int:
        """A demand in this state."""
        return self._demands(state)(next(self._for_demands))

    def step(self, state: State, ordered: int, demand: int) -> Step[State]:
        """One of the steps that can follow."""
        return self._steps(state, ordered, demand)(next(self._for_steps))


def uniform_numbers(random: "np.random.Generator") -> Iterator[float]:
    """Without end. None is drawn until the first is needed."""
    while True:
        yield from random.random(1000).tolist()


def _quantiles(law: Pmf[T] | Mapping[T, Number]) -> Callable[[float], T]:
    """The function from a uniform number to an outcome."""
    outcomes = list(law)
    thresholds = list(accumulate(map(float, law.values())))[:-1]
    return lambda luck: outcomes[bisect_right(thresholds, luck)]
