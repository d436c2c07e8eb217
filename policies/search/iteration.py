"""Relative value iteration, for a decision problem in arrays whose rounds go on for ever.

Whatever V is, the least and the greatest change T·V − V in a round bracket the least cost of a
round, and that of the greedy policy too (Odoni's bounds). So it stops on that bracket, and may get
there by any means: whole sweeps, half sweeps against a period, and Newton's steps, which are
policy iteration, where the chain mixes slowly.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array
from hitting.errors import TooLarge

ACCURACY = 2e-10
ROUNDING = 2e-14  # of a value, in one period
PATIENCE = 10  # sweeps in which the bracket has to narrow to a third
CLEARLY = 1 - 1e-6
LEAK = 1e-13  # a discount that keeps a policy with several closed classes solvable
CUT_OFF = 1e-4 / LEAK  # times the gain: a state with a value so far up is in another class


class Round(Protocol):
    """The operator T of some periods."""

    @property
    def periods(self) -> int: ...

    @property
    def discount(self) -> float:
        """Of the whole round."""

    @property
    def max_sweeps(self) -> float: ...

    @property
    def step_cost(self) -> float:
        """How many sweeps take as long as one step of Newton; inf if it is too large for one."""

    def bellman(self, values: Array) -> Array:
        """T·V."""

    def chances(self, values: Array) -> Any:
        """The sparse matrix of the greedy policy."""


class Iterated(NamedTuple):
    """Relative values, and the least cost: of a period in the long run, or discounted in all."""

    values: Array
    cost: float


def relative_value_iteration(
    problem: Round, values: Array, start: int, grain: float, goal: float | None = None
) -> Iterated:
    """Iterate from some values. With a `goal`, stop at a lower bound that reaches it, or gives up.

    `start` is a place among the values, and `grain` a small cost, beside which a cost counts as 0.
    """
    values = values.clip(max=values[values < np.inf].max(initial=0))  # an inf has to be earned
    pace = _Pace(max(problem.step_cost, PATIENCE))
    while True:
        following = problem.bellman(values)
        is_finite = following < np.inf
        if not is_finite.any() or (problem.discount < 1 and not is_finite.flat[start]):
            return Iterated(following, math.inf)
        if (is_finite != (values < np.inf)).any():
            values = following
            continue
        change = np.subtract(following, values, where=is_finite, out=np.zeros(values.shape))
        anchor = _anchor(values, change, start)
        low, gain, high = (
            _cost(problem, each, values.item(start))
            for each in _bracket(values, change, anchor, ROUNDING * problem.periods, grain)
        )
        if goal is not None and not low < goal <= high:
            return Iterated(values, low)
        if high - low <= ACCURACY * abs(gain):
            return Iterated(values, gain if abs(gain) > 100 * ROUNDING * grain else 0)
        if len(pace.widths) > problem.max_sweeps:
            if goal is not None:
                return Iterated(values, low)
            raise TooLarge(
                f"the least cost lies between {low:.9g} and {high:.9g}, and settles too slowly"
            )
        if share := pace.share_of_sweep(high - low):
            values = values + share * (change - change.item(anchor))
        else:
            step, gain = _newton(problem, values, change, anchor)
            values = values + step
            if goal and _cost(problem, gain, values.item(start)) < goal * CLEARLY:
                return Iterated(values, low)  # some policy costs less than the goal
        values -= values.item(anchor)


@define
class _Pace:
    """Sweeps are halved once progress is slow. If it still is, Newton gets half the time.

    Between classes of equal gain a step can undo the sweeps. So steps that do not help get rarer.
    """

    interval: float  # sweeps from one step to the next
    widths: list[float] = Factory(list)
    delays: int = 0  # how often it was slow
    last_step: int = 0
    narrowest: float = math.inf  # before any step

    def share_of_sweep(self, width: float) -> float:
        """How much of the change to take; 0 for a step of Newton."""
        self.widths.append(width)
        sweeps = len(self.widths)
        self.delays += sweeps % PATIENCE == 0 and width > self.widths[-PATIENCE] / 3
        if self.delays > 1 and sweeps - self.last_step >= self.interval:
            self.interval *= 1 if width < 0.9 * self.narrowest else 1.3
            self.last_step, self.narrowest = sweeps, min(width, self.narrowest)
            return 0
        return 0.5 if self.delays else 1


def _anchor(values: Array, change: Array, start: int) -> int:
    """The state whose value is kept at 0: the lowest, unless the start is cut off from that."""
    lowest = int(values.argmin())
    ascent = values.item(start) - values.item(lowest)
    is_cut_off = CUT_OFF * abs(change.item(start)) < ascent < math.inf
    return start if is_cut_off else lowest


def _bracket(
    values: Array, change: Array, anchor: int, rounding: float, grain: float
) -> tuple[float, float, float]:
    """The least change, the anchor's and the greatest, leaving aside what rounding explains."""
    noise = rounding * (np.abs(values) + grain)
    return float((change + noise).min()), change.item(anchor), float((change - noise).max())


def _cost(problem: Round, change: float, at_start: float) -> float:
    if problem.discount == 1:
        return change / problem.periods
    return at_start + change / (1 - problem.discount)


def _newton(problem: Round, values: Array, change: Array, anchor: int) -> tuple[Array, float]:
    """The greedy policy's Δ, 0 at the anchor, and its gain:  Δ + gain = change + discount·P·Δ."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    chances, kept = problem.chances(values), np.flatnonzero(values < np.inf)
    if len(kept) < values.size:
        chances = chances[kept][:, kept]
    matrix = (sparse.identity(len(kept)) - min(problem.discount, 1 - LEAK) * chances).tocsc()
    place, usual = int(kept.searchsorted(anchor)), change.item(anchor)
    ones = sparse.csc_matrix(np.ones((len(kept), 1)))
    matrix = sparse.hstack([matrix[:, :place], ones, matrix[:, place + 1 :]], "csc")
    step = np.zeros(change.shape)
    step.flat[kept] = splu(matrix).solve(change.ravel()[kept] - usual)
    gain, step.flat[anchor] = usual + step.item(anchor), 0
    return step, gain
