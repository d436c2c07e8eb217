"""How candidates stand after running on the same demands, and which of them may yet be the best.

A candidate's *merit* is its cost, plus a price on what it falls short of the targets. That price is
the slope of cost against service at the target, so a merit is about what it would cost if mended.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from policies.estimates.estimate import service_error
from policies.estimates.samples import Sample, cost_of, service_of, standard_error
from policies.search.problem import ROUNDING, Targets

BENEFIT = 1.5  # standard errors under a target that still count as meeting it
MARKUP = 1.5  # on the price of service, which keeps the best merits near the target


class Score(NamedTuple):
    """For each stream, the cost and the least margin over a target; or rows of those."""

    costs: Array
    margins: Array
    precision: Any  # the standard error that its target asks of the margin


def score_of(found: Sample, targets: Targets) -> Score:
    """A row for each policy."""
    costs = cost_of(found.means)
    if not targets.given:
        return Score(costs, np.ones_like(costs), np.ones(len(costs)))
    margins = np.array([service_of(found.means, rate) - target for rate, target in targets.given])
    margins = np.nan_to_num(margins, nan=-1) + ROUNDING
    least = margins.mean(2).argmin(0)
    precisions = np.array([service_error(target) for _, target in targets.given])
    return Score(costs, margins[least, np.arange(len(costs))], precisions[least])


class Standings(NamedTuple):
    """An entry for each candidate. The leader is the cheapest on target, or else the nearest."""

    leader: int
    cost: Array
    merit: Array
    noise: Array  # the standard error of its merit less the leader's
    cost_noise: Array  # the same for its cost
    margin: Array
    margin_error: Array
    is_precise: Array  # whether that is small enough to judge by

    def may_meet(self, errors: float) -> Array:
        """Whether it is within so many standard errors of the targets."""
        return (self.margin + errors * self.margin_error >= 0) & (self.cost < math.inf)

    def contenders(self, errors: float, gain: float = 0) -> Array:
        """Those that may be on target, and cheaper by that share than one that surely is.

        The best come first.
        """
        to_beat = self.cost[self.may_meet(-errors)].min(initial=math.inf)
        to_beat *= 1 - math.copysign(gain, to_beat)
        may_win = self.may_meet(errors) & (self.cost - errors * self.cost_noise <= to_beat)
        may_win[self.leader] = True
        order = self.merit.argsort(kind="stable")
        return order[may_win[order]]  # type: ignore[no-any-return]

    def is_decided(self, gain: float, errors: float) -> bool:
        """Whether the leader is on target, and none that may be is cheaper by that amount."""
        k = self.leader
        if not self.may_meet(errors).any():
            return True
        if not (self.is_precise[k] or self.may_meet(-errors)[k]):
            return False
        cheaper = self.cost[k] - gain
        is_open = self.may_meet(BENEFIT) | (self.may_meet(errors) & ~self.is_precise)
        return not (is_open & (self.cost - errors * self.cost_noise < cheaper)).any()


def standings_of(scores: Sequence[Score]) -> Standings:
    """The scores side by side."""
    costs, margins, precision = map(np.concatenate, zip(*scores, strict=True))
    cost, margin, error = costs.mean(1), margins.mean(1), standard_error(margins)
    slack = BENEFIT * np.minimum(error, precision)
    is_sound, is_short = cost < math.inf, margin + slack < 0
    if (is_sound & ~is_short).any():
        price = MARKUP * _price_of_service(cost[is_sound], (margin + slack)[is_sound])
        merits = costs - price * (margins + slack[:, None]) * is_short[:, None]
    else:
        merits = np.where(is_sound[:, None], -margins, math.inf)
    merit = merits.mean(1)
    leader = int(np.lexsort([merit, is_short, ~is_sound])[0])
    with np.errstate(invalid="ignore"):
        noise, cost_noise = (np.nan_to_num(standard_error(x - x[leader])) for x in (merits, costs))
    return Standings(leader, cost, merit, noise, cost_noise, margin, error, error <= precision)


def _price_of_service(cost: Array, margin: Array) -> float:
    """The slope of the lower convex hull of the points, where the margin is 0."""
    short, enough = cost.argmin(), np.where(margin >= 0, cost, math.inf).argmin()
    if margin[short] >= 0:
        return 0
    for _ in cost:
        price = (cost[enough] - cost[short]) / (margin[enough] - margin[short])
        lowest = (cost - price * margin).argmin()
        if lowest in (short, enough):
            break
        short, enough = (short, lowest) if margin[lowest] >= 0 else (lowest, enough)
    return float(price)
