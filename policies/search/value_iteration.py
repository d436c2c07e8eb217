"""Relative value iteration for the best top-ups of a delay line, on a box of its states.

    V′(level, a, …, y) = cost(level) + min over z of  k(z) + Σ P(level, left)·V(left + a, …, y, z)

One small matrix works on the level, and the other axes only shift. The least and the greatest of
V′ − V bracket the least average cost, and the greedy policy's too: it stops on that.
"""

from typing import NamedTuple

import numpy as np

from hitting import Pmf
from hitting.arrays import Array
from hitting.errors import TooLarge
from hitting.pmf import whole_arrays

ACCURACY = 1e-9
MAX_PAIRS = 120_000_000  # of a state and a top-up
MAX_LEVELS = 2000
MAX_WORK = 2e10  # pairs, over all sweeps
SWEEP_WORK = 5e4  # what the smallest sweep counts for
PATIENCE = 40  # sweeps in which the bracket has to halve; else they are damped, against periods


class Box(NamedTuple):
    """Levels from 0 with their costs, the amounts allowed with theirs, and the steps of delay.

    What would lift the level above the last is thrown away, for free.
    """

    level_costs: Array
    amounts: Array  # rising, from 0
    amount_costs: Array
    delay: int  # 1 or more

    @property
    def pairs(self) -> int:
        return len(self.level_costs) * len(self.amounts) ** self.delay  # type: ignore[no-any-return]


class TopUps(NamedTuple):
    """The best top-up in each state, and the least average cost."""

    places: Array  # among the amounts, indexed by [level, a, …, y]
    average_cost: float


def check_size(levels: int, amounts: int, delay: int) -> None:
    """Refuse a box that is too large, before anything is laid out."""
    pairs = levels * amounts**delay
    if pairs > MAX_PAIRS or levels > MAX_LEVELS or levels**2 * amounts > MAX_PAIRS:
        raise TooLarge(
            f"it would take {levels:,} levels and {amounts:,} amounts for each of {delay} steps of "
            f"delay; the limits are {MAX_LEVELS:,} levels and {MAX_PAIRS:,} combinations"
        )


def best_top_ups(outflow: Pmf[int], box: Box) -> TopUps:
    """The best top-ups of a line with a floor, where every cost is finite."""
    check_size(len(box.level_costs), len(box.amounts), box.delay)
    sweep = _Sweep(outflow, box)
    values = np.zeros(sweep.shape)
    scale = float(box.level_costs.min() + 1e-5 * box.level_costs.max())
    is_damped, widths = False, []
    while True:
        change = sweep.next_values(values) - values
        low, high = float(change.min()), float(change.max())
        if high - low <= ACCURACY * max(low, scale) + 4e-16 * np.abs(values[-1]).max():
            return TopUps(sweep.greedy(values, slack=0.1 * ACCURACY * max(low, scale)), high)
        widths.append(high - low)
        if len(widths) * (box.pairs + SWEEP_WORK) > MAX_WORK:
            raise TooLarge(
                f"the least cost lies between {low:.9g} and {high:.9g}, and settles too slowly"
            )
        is_damped = is_damped or (len(widths) > PATIENCE and widths[-1] > widths[-PATIENCE] / 2)
        change -= low
        values += change / 2 if is_damped else change
        values -= values.flat[0]


class _Sweep:
    """V is held as [level, y, …, a], the latest amount first, so that z is a leading axis."""

    def __init__(self, outflow: Pmf[int], box: Box) -> None:
        self.box = box
        self.levels, self.sizes = len(box.level_costs), len(box.amounts)
        self.shape = self.levels, self.sizes ** (box.delay - 1)
        outflows, chances = whole_arrays("outflow", outflow)
        left = np.maximum(np.arange(self.levels)[:, None] - outflows, 0)
        self.matrices = [self._matrix(left + a, chances) for a in box.amounts.tolist()]

    def _matrix(self, following: Array, chances: Array) -> Array:
        """The chances from level to level, given where each outflow leads."""
        n = self.levels
        cells = n * np.arange(n)[:, None] + following.clip(max=n - 1)
        return np.bincount(cells.ravel(), np.tile(chances, n), n * n).reshape(n, n)

    def _q_values(self, values: Array, a: int) -> Array:
        """Indexed [level, z, …], for the states with the a-th amount due next."""
        if self.box.delay == 1:  # then the top-up itself is due next
            Q = np.stack([matrix @ values for matrix in self.matrices], axis=1)
        else:
            Q = (self.matrices[a] @ values).reshape(self.levels, self.sizes, -1)
        if self.box.amount_costs.any():
            Q += self.box.amount_costs[:, None]
        return Q

    def _by_next_amount(self, parts: list[Array]) -> Array:
        return np.stack(parts, axis=-1).reshape(self.shape)

    def _due_next(self) -> range:
        return range(self.sizes if self.box.delay > 1 else 1)

    def next_values(self, values: Array) -> Array:
        """One step of the recursion."""
        least = self._by_next_amount([self._q_values(values, a).min(1) for a in self._due_next()])
        least += self.box.level_costs[:, None]
        return least

    def greedy(self, values: Array, slack: float) -> Array:
        """The least amount that is as good as any, with the axes in the line's own order."""
        parts = []
        for a in self._due_next():
            Q = self._q_values(values, a)
            parts.append((Q.min(1, keepdims=True) + slack >= Q).argmax(1).astype(np.uint16))
        table = self._by_next_amount(parts).reshape(
            self.levels, *[self.sizes] * (self.box.delay - 1)
        )
        return table.transpose(0, *range(self.box.delay - 1, 0, -1)).copy()
