"""The definition of a sample: one run after another, for any system and any policy."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from policies.estimates.samples import Size, ratio, weighed, window
from policies.policy import Policy
from policies.results import PerPeriod
from policies.sample_paths import by_periods, random_demands
from policies.system import System

LEAST = Size(streams=1, periods=200)
MOST_ONE_BY_ONE = 30_000_000


@frozen
class OneByOne:
    """The `Simulator` of a system."""

    system: System[Any]
    least: Size = LEAST
    most: int = MOST_ONE_BY_ONE
    least_cost: float = 0

    def memory(self, lost: float) -> int:
        return 0

    def means(self, policies: Sequence[Policy], size: Size, measures: Collection[str]) -> Array:
        return np.stack([self._means(policy, size) for policy in policies], axis=2)

    def _means(self, policy: Policy, size: Size) -> Array:
        streams = [self._stream(policy, size, k) for k in range(size.streams)]
        *means, demand = np.transpose(streams, (2, 1, 0))
        found: PerPeriod[Array] = PerPeriod._make(means)
        found.fill_rate[0] = ratio(found.fill_rate[0], demand[0])
        return np.array(found)

    def _stream(self, policy: Policy, size: Size, k: int) -> Array:
        """The means of one run, with the units met for the fill rate, and then the demand."""
        random, law = size.random(k), self.system.demand
        history = None if callable(law) else random_demands(law, size.periods, random)
        trace, arrivals = by_periods(self.system, policy, size.periods, history, random)
        late = arrivals.deliveries - arrivals.timely if arrivals else np.nan
        columns: Any = {
            **trace._asdict(),
            "fill_rate": trace.met,
            "ready_rate": trace.ready,
            "timely_orders": trace.orders - late,
        }
        table = np.array([columns[name] for name in (*PerPeriod._fields, "demand")], float)
        return weighed(window(size.periods), table.T)
