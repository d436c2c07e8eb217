"""Relative value iteration, for a decision problem in arrays whose rounds go on for ever.

Whatever V is, the least and the greatest change T·V − V in a round bracket the least cost of a
round, and that of the greedy policy too (Odoni's bounds). So it stops on that bracket, and may get
there by any means: whole sweeps, half sweeps against a period, and Newton's steps, which are
policy iteration, where the chain mixes slowly.
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from hitting.arrays import Array
from hitting.errors import TooLarge

ACCURACY = 2e-10
ROUNDING = 2e-14  # of a value, in one period
PATIENCE = 10  # sweeps in which the bracket has to narrow to a third
MAX_STEPS = 150  # of Newton
LEAK = 1e-13  # a discount that keeps a policy with several closed classes solvable


class Round(Protocol):
    """The operator T of some periods."""

    @property
    def periods(self) -> int: ...

    @property
    def discount(self) -> float:
        """Of the whole round."""

    @property
    def max_sweeps(self) -> float: ...

    def following(self, values: Array) -> Array:
        """T·V."""

    def chances(self, values: Array) -> Any:
        """The greedy policy's sparse matrix, or nearly; None where it is too large to solve."""


class Settled(NamedTuple):
    """Relative values, and the least cost: of a period in the long run, or discounted in all."""

    values: Array
    cost: float


def settled(
    problem: Round, values: Array, start: int, grain: float, goal: float | None = None
) -> Settled:
    """Iterate from some values. With a `goal`, stop at a lower bound that reaches it or never will.

    `start` is a place among the values, and `grain` a small cost, beside which a cost counts as 0.
    """
    values = values.clip(max=values[values < np.inf].max(initial=0))  # an inf has to be earned
    widths: list[float] = []
    is_damped, steps = False, 0
    while True:
        following = problem.following(values)
        is_finite = following < np.inf
        if not is_finite.any() or (problem.discount < 1 and not is_finite.flat[start]):
            return Settled(following, math.inf)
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
            return Settled(values, low)
        if high - low <= ACCURACY * abs(gain):
            return Settled(values, gain if abs(gain) > 100 * ROUNDING * grain else 0)
        widths.append(high - low)
        if len(widths) > problem.max_sweeps:
            raise TooLarge(
                f"the least cost lies between {low:.9g} and {high:.9g}, and settles too slowly"
            )
        is_slow = len(widths) % PATIENCE == 0 and widths[-1] > widths[-PATIENCE] / 3
        change -= change.item(anchor)
        wants_step = steps < MAX_STEPS and (steps or (is_slow and is_damped))
        if wants_step and (chances := problem.chances(values)) is not None:
            change, steps = _newton(chances, problem.discount, change, is_finite, anchor), steps + 1
        elif is_damped := is_damped or is_slow:
            change /= 2
        values = values + change
        values -= values.item(anchor)


def _anchor(values: Array, change: Array, start: int) -> int:
    """The state whose value is kept at 0: the lowest, unless the start is cut off from that."""
    lowest = int(values.argmin())
    ascent = values.item(start) - values.item(lowest)
    is_cut_off = 1e-4 / LEAK * abs(change.item(start)) < ascent < math.inf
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


def _newton(chances: Any, discount: float, change: Array, is_finite: Array, anchor: int) -> Array:
    """The Δ, 0 at the anchor, with  Δ + a constant = change + discount·P·Δ."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    kept = np.flatnonzero(is_finite)
    if len(kept) < is_finite.size:
        chances = chances[kept][:, kept]
    matrix = (sparse.identity(len(kept)) - min(discount, 1 - LEAK) * chances).tocsc()
    place = int(kept.searchsorted(anchor))
    constant = sparse.csc_matrix(np.ones((len(kept), 1)))
    matrix = sparse.hstack([matrix[:, :place], constant, matrix[:, place + 1 :]], "csc")
    step = np.zeros(change.shape)
    step.flat[kept] = splu(matrix).solve(change.ravel()[kept])
    step.flat[anchor] = 0
    return step
