"""Backward induction for the best top-ups of a level that falls at random, stage by stage.

    W(y) = cost(y) + discount · E V′(y − outflow),        V(x) = min over z of  k(z) + W(x + z)

Levels are 0, 1, … Below 0 there is a floor, or else V goes on in a straight line.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hitting.arrays import Array, convolve
from hitting.errors import TooLarge

TIE = 1e-12
ACCURACY = 1e-10
MAX_SWEEPS = 40_000  # of one stage


class Stage(NamedTuple):
    """The chances of an outflow of `least`, `least` + 1, …, and the costs."""

    least: int
    chances: Array
    level_costs: Array
    amounts: Array | None  # rising, from 1 on; None for any amount
    amount_costs: Array  # one for each, or one for any


class Induction(NamedTuple):
    """V before the first stage, and for each stage the best top-up at each level."""

    values: Array
    top_ups: list[Array]


def best_by_stage(
    stages: Sequence[Stage], last: Array, has_floor: bool, discount: float = 1
) -> Induction:
    """From V after the last stage. Of equal top-ups, the least is taken."""
    values, top_ups = last, []
    for stage in reversed(stages):
        W = stage.level_costs + discount * _expected(stage, values, has_floor)
        values, best = (_any_amount if stage.amounts is None else _listed_amounts)(stage, W)
        top_ups.append(best)
    return Induction(values, top_ups[::-1])


def best_in_rotation(stages: Sequence[Stage], has_floor: bool) -> Induction:
    """The same where the stages come round for ever; the values are the least cost of a round.

    The least and the greatest change of V in a round bracket that cost. Half steps damp any period.
    """
    values = np.zeros(len(stages[0].level_costs))
    for _ in range(MAX_SWEEPS // len(stages) + 100):
        following, top_ups = best_by_stage(stages, values, has_floor)
        is_finite = following < np.inf
        if not is_finite.any():
            return Induction(following, top_ups)
        now, before = following[is_finite], values[is_finite]
        change = now - before
        cost, noise = change[before.argmin()], 1e-15 * len(stages) * now.max()
        allowed = ACCURACY * cost + 2 * len(stages) * TIE * now + noise
        if (is_finite == (values < np.inf)).all() and (np.abs(change - cost) <= allowed).all():
            return Induction(np.where(is_finite, cost if cost > noise else 0, np.inf), top_ups)
        values = (values + following) / 2
        values -= values.min()
    raise TooLarge(
        "the cost of a round settles too slowly, as when orders are hundreds of rounds apart; "
        "count in longer periods"
    )


def _expected(stage: Stage, values: Array, has_floor: bool) -> Array:
    depth, span = stage.least + len(stage.chances) - 1, len(values) // 8
    is_level = has_floor or not span or np.inf in (values[0], values[span])
    slope = 0 if is_level else max(values[0] - values[span], 0) / span
    extended = np.append(values[0] + slope * np.arange(depth, 0, -1), values)
    extended = extended[: len(extended) - stage.least]
    is_infinite = extended == np.inf
    within = slice(len(stage.chances) - 1, len(extended))
    expected = convolve(np.where(is_infinite, 0, extended), stage.chances)[within]
    if is_infinite.any():
        expected[np.convolve(is_infinite, stage.chances > 0)[within]] = np.inf
    return expected


def _any_amount(stage: Stage, W: Array) -> tuple[Array, Array]:
    levels = np.arange(len(W))
    least = np.minimum.accumulate(W[::-1])[::-1]
    records = np.where(least * (1 + TIE) >= W, levels, len(W))
    target = np.minimum.accumulate(records[::-1])[::-1]
    topped_up = stage.amount_costs[0] + least
    pays = topped_up * (1 + TIE) < W
    return np.where(pays, topped_up, W), np.where(pays, target - levels, 0)


def _listed_amounts(stage: Stage, W: Array) -> tuple[Array, Array]:
    values, best = W.copy(), np.zeros(len(W), int)
    for z, cost in zip(np.asarray(stage.amounts).tolist(), stage.amount_costs, strict=True):
        topped_up = cost + W[z:]
        pays = np.flatnonzero(topped_up * (1 + TIE) < values[: len(topped_up)])
        values[pays], best[pays] = topped_up[pays], z
    return values, best
