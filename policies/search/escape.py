"""The way out of a start that is sure to bring an infinite cost, as when shortage is forbidden.

A long run need not mind its first periods. So the orders there are those that lead soonest to the
states of the least average cost.
"""

from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.search.iteration import CUT_OFF, Iterated, Round, relative_value_iteration


class _Outside(NamedTuple):
    """A `Round` that costs 1 if it begins outside some states."""

    free: Round
    is_outside: Array

    @property
    def periods(self) -> int:
        return 1

    @property
    def discount(self) -> float:
        return 1

    @property
    def max_sweeps(self) -> float:
        return self.free.max_sweeps

    @property
    def step_cost(self) -> float:
        return self.free.step_cost

    def bellman(self, values: Array) -> Array:
        return self.is_outside + self.free.bellman(values)

    def chances(self, values: Array) -> Any:
        return self.free.chances(values)


class Escape(NamedTuple):
    """The relative values from which on a state is to be left, and how long that takes."""

    limit: float
    times: Array
    succeeds: bool


def escape(free: Round, best: Iterated, start: int, grain: float) -> Escape:
    """`free` is the problem without its costs. A dearer class has far higher values."""
    limit = CUT_OFF * max(best.cost, grain)
    outside = _Outside(free, best.values >= limit)
    times, share = relative_value_iteration(outside, np.zeros(best.values.shape), start, grain=1)
    return Escape(limit, times, succeeds=share < 0.5)
