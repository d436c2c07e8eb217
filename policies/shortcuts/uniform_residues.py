"""A walk modulo Q spends equal time in each residue that it can reach.

So if every top-up is a multiple of Q, and keeps the position within Q consecutive units, the long
run is uniform on those. Whether that holds is found from the pieces alone, and they are asked only
about positions that the walk can reach.
"""

import math
from collections.abc import Callable

import numpy as np

from hitting.arrays import Weighted, convolve
from hitting.pieces import Stencil
from policies.composing import Trigger, fires, is_ageless
from policies.shortcuts.backlog import Backlog
from policies.shortcuts.rates import Rates

MAX_STATES = 2_000_000


def uniform_rates(
    model: Backlog, trigger: Trigger, top_up: Callable[[int], int], Q: int, starts: list[int]
) -> Rates | None:
    """The rates from any of the starts, if the position proves to be uniform modulo Q."""
    stencil = model.transition.stencil
    if not (stencil and is_ageless(trigger)) or not 0 < Q <= MAX_STATES:
        return None
    gap = -math.gcd(Q, stencil.unit)  # between residues, walking on
    stride, chances = stencil.unit // gap, stencil.from_zero()
    if stride * len(chances) > MAX_STATES:
        return None
    kept = _one_for_each_residue(stencil, trigger, top_up, Q, starts[0])
    if kept is None or max(kept) - min(kept) >= Q or not kept.issuperset(starts):
        return None
    if any(fires(trigger, y) for y in kept):
        return None

    positions = np.array(sorted(kept, reverse=True))
    visits = Weighted(positions, np.full(len(kept), 1 / len(kept)))
    steps = np.zeros((len(chances) - 1) * stride + 1)
    steps[::stride] = chances
    beyond = convolve(visits.weights, steps, rough=True)[len(kept) :]
    offsets = beyond.nonzero()[0]
    ends = Weighted(positions[-1] + gap * (offsets + 1), beyond[offsets])

    top_ups = []
    for x in ends.states.tolist():
        if not fires(trigger, x):
            return None
        top_ups.append(top_up(x))
        if top_ups[-1] % Q or x + top_ups[-1] not in kept:
            return None
    return Rates(visits, ends, np.array(top_ups))


def _one_for_each_residue(
    stencil: Stencil, trigger: Trigger, top_up: Callable[[int], int], Q: int, start: int
) -> set[int] | None:
    """The positions that a few of the steps lead to; None if two have the same residue."""
    steps = _generators(stencil, Q)
    by_residue = {start % Q: start}
    queue = [start]
    for y in queue:
        for step in steps:
            x = y + step
            following = x + top_up(x) if fires(trigger, x) else x
            if x % Q not in by_residue and (following - x) % Q == 0:
                by_residue[x % Q] = following
                queue.append(following)
            elif by_residue.get(x % Q) != following:
                return None
    return set(queue)


def _generators(stencil: Stencil, Q: int) -> list[int]:
    """Few steps that reach every residue that all the steps do."""
    steps = stencil.unit * stencil.from_zero().nonzero()[0]
    divisors = np.gcd(steps, Q)
    chosen, divisor = [], 0
    for step in steps[divisors.argsort(kind="stable")].tolist():
        if math.gcd(divisor, step, Q) != divisor:
            chosen.append(step)
            divisor = math.gcd(divisor, step, Q)
    return chosen
