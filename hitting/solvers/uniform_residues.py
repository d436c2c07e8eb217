"""A walk modulo Q spends equal time in each residue that it can reach.

So if every top-up is a multiple of Q, and keeps the position within Q consecutive units, the long
run is uniform on those. Whether that holds is found from the pieces alone, and they are asked only
about positions that the walk can reach.
"""

import math
from collections.abc import Callable

import numpy as np

from hitting.arrays import Weighted, convolve
from hitting.solvers.graph import MAX_STATES
from hitting.solvers.queries import stops
from hitting.solvers.regeneration import Rates
from hitting.solvers.structures.convolution import Convolver


def uniform_rates(
    convolver: Convolver, top_up: Callable[[int], int], Q: int, starts: list[int]
) -> Rates | None:
    """The rates from any of the starts, if the position proves to be uniform modulo Q."""
    if convolver.tick or not 0 < Q <= MAX_STATES:
        return None
    gap = math.gcd(Q, convolver.unit) * (
        1 if convolver.unit > 0 else -1
    )  # between residues, walking on
    stride = convolver.unit // gap
    if stride * len(convolver.steps) > MAX_STATES:
        return None
    kept = _one_for_each_residue(convolver, top_up, Q, starts[0])
    if kept is None or max(kept) - min(kept) >= Q or not kept.issuperset(starts):
        return None
    if any(stops(convolver.stop_pred, y) for y in kept):
        return None

    positions = np.array(sorted(kept, reverse=gap < 0))
    visits = Weighted(positions, np.full(len(kept), 1 / len(kept)))
    steps = np.zeros((len(convolver.steps) - 1) * stride + 1)
    steps[::stride] = convolver.steps
    beyond = convolve(visits.weights, steps, rough=True)[len(kept) :]
    offsets = beyond.nonzero()[0]
    ends = Weighted(positions[-1] + gap * (offsets + 1), beyond[offsets])

    top_ups = []
    for x in ends.states.tolist():
        if not stops(convolver.stop_pred, x):
            return None
        top_ups.append(top_up(x))
        if top_ups[-1] % Q or x + top_ups[-1] not in kept:
            return None
    return Rates(visits, ends, np.array(top_ups))


def _one_for_each_residue(
    convolver: Convolver, top_up: Callable[[int], int], Q: int, start: int
) -> set[int] | None:
    """The positions that a few of the steps lead to; None if two have the same residue."""
    steps = _generators(convolver, Q)
    by_residue = {start % Q: start}
    queue = [start]
    for y in queue:
        for step in steps:
            x = y + step
            following = x + top_up(x) if stops(convolver.stop_pred, x) else x
            if x % Q not in by_residue and (following - x) % Q == 0:
                by_residue[x % Q] = following
                queue.append(following)
            elif by_residue.get(x % Q) != following:
                return None
    return set(queue)


def _generators(convolver: Convolver, Q: int) -> list[int]:
    """Few steps that reach every residue that all the steps do."""
    steps = convolver.unit * convolver.steps.nonzero()[0]
    divisors = np.gcd(steps, Q)
    chosen, divisor = [], 0
    for step in steps[divisors.argsort(kind="stable")].tolist():
        if math.gcd(divisor, step, Q) != divisor:
            chosen.append(step)
            divisor = math.gcd(divisor, step, Q)
    return chosen
