"""The best orders by position, period by period, within bounds on the position.

That covers backlog, and lost sales without a lead time. The best policy of all is a schedule of one
period, repeated.

No order goes above the highest position. Backlog that falls below the lowest is charged as if it
were never made up, so this meets the lower bound of `relaxation` only once that is negligible.
"""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array
from hitting.errors import TooLarge
from policies.horizon import Horizon, ScheduledPeriod
from policies.search.beyond import first_finite, steepness
from policies.search.escape import escape
from policies.search.first_bounds import Outline, outline_of
from policies.search.iteration import Iterated, relative_value_iteration
from policies.search.prices import PriceList
from policies.search.proof import MEETING, Ceiling, Outcome, best_within_bounds
from policies.search.relaxation import Relaxation
from policies.search.sizes import Sizes
from policies.search.stages import DOOMED, Stage, Stages
from policies.search.top_ups import Stretch, stretches

MAX_CELLS = 50_000_000  # positions, over all periods
MAX_SWEEP_WORK = 2e10  # of one sweep
SWEEPS = 20  # that a horizon counts for if it repeats
MOST_WIDENED = 64  # times the first bounds, for an average: its sweeps grow with the width too
NEVER = 1e9  # periods


class Quantities(NamedTuple):
    """The quantity at each position from `first` on."""

    first: int
    quantities: Array
    sizes: Sizes  # that may be ordered there


class BestOrders(NamedTuple):
    """The best within bounds, with its first values and the top-ups of each period."""

    cost: float
    values: Array
    top_ups: list[Array]
    positions: list[range]
    prices: list[PriceList]

    def orders(self, t: int) -> Quantities:
        """In a period, from the first position with a finite cost."""
        top_ups, positions = self.top_ups[t], self.positions[t]
        first = int((top_ups != DOOMED).argmax())
        quantities = positions.step * top_ups[first:].clip(0)
        sizes = self.prices[t].finite_sizes(positions[-1] - positions[0])
        return Quantities(positions[first], quantities.repeat(positions.step), sizes)


def best_by_position(horizon: Horizon, sizes: Sizes) -> Outcome[BestOrders]:
    """Each period of the horizon has charges."""
    outline = outline_of(horizon, sizes)
    outcome = best_within_bounds(_PositionBounds(horizon, outline, outline.lowest, outline.highest))
    within, cost = outcome.within, outcome.best.cost
    assert isinstance(within, _PositionBounds)
    if not outcome.is_proved and cost < math.inf and not horizon.is_lost:
        stricter = evolve(within, strictness=2).best()
        if not math.isclose(stricter.cost, cost, rel_tol=MEETING):
            raise TooLarge(f"backlog would go beyond {within}, which is the limit")
    return outcome


@frozen(slots=False)
class _PositionBounds:
    horizon: Horizon
    outline: Outline
    lowest: int
    highest: int
    strictness: float = 1  # times the toll

    def __str__(self) -> str:
        return f"positions from {self._positions[0][0]:,} to {self._positions[0][-1]:,}"

    def wider(self) -> "_PositionBounds":
        width = self.highest - self.lowest
        if self.horizon.is_lost:
            return evolve(self, highest=self.highest + width)
        return evolve(
            self, lowest=self.lowest - width // 2 - 1, highest=self.highest + width // 2 + 1
        )

    def is_hopeless(self, best: BestOrders) -> bool:
        if best.cost < math.inf:
            first = self.outline.highest - self.outline.lowest
            is_wide = self.highest - self.lowest > MOST_WIDENED * max(first, 32)
            return self.horizon.is_average and is_wide
        required = (first_finite(c.over) for each in self.horizon.seasons for c in each.charges)
        return self.highest >= self.outline.roomy + 2 * max(required)

    @property
    def effort(self) -> float:
        """The price lists are laid out only if the positions alone are within the limit."""
        seasons, levels = self.horizon.seasons, len(self._positions[0])
        spread = sum(len(outflows) for _, outflows in self.outline.demands)
        size = max(levels * len(seasons) / MAX_CELLS, levels * spread / MAX_SWEEP_WORK)
        if size > 1:
            return size
        work = sum(stage.work for stage in self._bare_stages)
        return max(size, work * (SWEEPS if self.horizon.repeats else 1) / MAX_SWEEP_WORK)

    @property
    def ceiling(self) -> Ceiling:
        return self._relaxation.ceiling()

    def best(self) -> BestOrders:
        if self.effort > 1:
            raise TooLarge(f"it would take {len(self._positions[0]):,} positions in each period")
        stages = Stages(self._stages, self.horizon.discount)
        values = np.zeros(len(self._positions[0]))
        if self.horizon.repeats:
            values, cost = found = self._iterated(stages, values)
            _, top_ups = stages.greedy(values)
            if values[self._start] == math.inf > cost:
                cost, top_ups = self._with_escape(stages, found)
        else:
            values, top_ups = stages.greedy(values)
            cost = values.item(self._start)
        cost += self.horizon.opening_cost
        return BestOrders(cost, values, top_ups, self._positions, self.outline.prices)

    def _with_escape(self, stages: Stages, found: Iterated) -> tuple[float, list[Array]]:
        """The cost and the top-ups. The way out is not through the lowest position."""
        toll = 0 if self.horizon.is_lost else NEVER
        free = [
            stage._replace(
                toll=toll, prices=[each._replace(cost=0, slope=0) for each in stage.prices]
            )
            for stage in self._bare_stages
        ]
        limit, times, succeeds = escape(Stages(free, 1), found, self._start, self.outline.grain)
        _, best = stages.greedy(found.values, limit)
        _, leaving = Stages(free, 1).greedy(times)
        top_ups = [np.where(z == DOOMED, out, z) for z, out in zip(best, leaving, strict=True)]
        return (found.cost if succeeds else math.inf), top_ups

    def lower_bound(self, best: BestOrders, goal: float) -> float:
        opening_cost = float(self.horizon.opening_cost)
        if (opening_cost >= goal and not self.horizon.terminal) or opening_cost == math.inf:
            return opening_cost
        width, unit = self._relaxation.width, self.outline.unit
        if any((prices.up_to(width).units % unit).any() for prices in set(self.outline.prices)):
            return -math.inf  # a size far out leads to positions that are not laid out
        relaxed = Stages(self._relaxation.stages(self._stages), self.horizon.discount)
        if not self.horizon.repeats:
            revenue = -relaxed.stages[-1].level_costs.min(initial=0)  # it may cancel the costs
            cost = relaxed.bellman(np.zeros(len(best.values))).item(self._start)
            return opening_cost + cost + 1e-12 * revenue  # type: ignore[no-any-return]
        return opening_cost + self._iterated(relaxed, best.values, goal - opening_cost).cost

    def _iterated(self, stages: Stages, values: Array, goal: float | None = None) -> Iterated:
        return relative_value_iteration(stages, values, self._start, self.outline.grain, goal)

    @cached_property
    def _positions(self) -> list[range]:
        """For each period and one more, those that the start can lead to."""
        unit = self.outline.unit
        span = unit * ((self.highest - self.lowest) // unit + 3)
        firsts = (self.lowest - (self.lowest - x) % unit for x in self.outline.residues)
        return [range(first, first + span, unit) for first in firsts]

    @property
    def _start(self) -> int:
        return self._positions[0].index(self.horizon.start)

    @property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self.horizon, self.outline.prices, self._positions, self.outline.mean)

    @cached_property
    def _bare_stages(self) -> list[Stage]:
        """Without costs for their levels."""
        unit, positions, width = self.outline.unit, self._positions, self._relaxation.width

        @cache
        def in_stretches(prices: PriceList) -> list[Stretch]:
            sizes, costs = prices.up_to(width)
            fits = (sizes <= width) & (sizes % unit == 0)
            return stretches(sizes[fits] // unit, costs[fits])

        free = np.zeros(len(positions[0]))
        return [
            Stage(
                least=(least + positions[t + 1][0] - positions[t][0]) // unit,
                chances=chances,
                level_costs=free,
                prices=in_stretches(self.outline.prices[t]),
            )
            for t, (least, chances) in enumerate(self.outline.demands)
        ]

    @cached_property
    def _stages(self) -> list[Stage]:
        parts = zip(
            self._bare_stages, self.horizon.seasons, self._positions, self._tolls(), strict=False
        )
        return [
            stage._replace(level_costs=_level_costs(season, positions), toll=toll * positions.step)
            for stage, season, positions, toll in parts
        ]

    def _least_toll(self) -> float:
        """A fall changes the residue of the position, which may pay for ever after.

        In the long run no toll would deter that. So the order that truly does it has to be cheaper.
        """
        if not self.horizon.is_average or self.outline.demand_unit == self.outline.unit:
            return 0
        width = self._relaxation.width
        known = (each.up_to(width) for each in set(self.outline.prices))
        return 1e3 * max(float(costs[sizes <= width].max(initial=0)) for sizes, costs in known)

    def _tolls(self) -> list[float]:
        """What a unit of backlog costs that is left after each period, and never made up."""
        seasons, discount = self.horizon.seasons, self.horizon.discount
        if self.horizon.is_lost:
            return [0] * len(seasons)
        slopes = [
            self.strictness
            * sum(c.discount * steepness(c.under, self.lowest) for c in each.charges)
            for each in seasons
        ]
        if self.horizon.repeats:
            for_ever = max(slopes) / max(1 - discount, 1 / NEVER)
            return [max(for_ever, self._least_toll())] * len(seasons)
        tolls = [0.0]
        for slope in reversed(slopes[1:]):
            tolls.append(slope + discount * tolls[-1])
        return tolls[::-1]


def _level_costs(season: ScheduledPeriod, positions: range) -> Array:
    levels = np.arange(positions.start, positions.stop, positions.step)
    charged = (c.discount * (c.over.each(levels) + c.under.each(levels)) for c in season.charges)
    return sum(charged, np.zeros(len(levels)))
