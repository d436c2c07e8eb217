"""The best point on a line that raises a whole policy, by branch and bound.

Going up the line, holding and ordering cost more and shortage less, and service rises. So no point
between a and b is cheaper than

    holding(a) + ordering(a) + shortage(b)

and none meets a target that b misses. Under lost sales that is a rule of thumb, and no theorem.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from hitting.errors import TooLarge
from policies.search.landscape import MAX_DOUBLINGS, Landscape, Point, Spacing, Trial, moved

BLIND_STEPS = 4  # up from a point without a policy, since a higher one may order at all


def best_on_line(landscape: Landscape, point: Point, shift: Point, spacing: Spacing) -> Trial:
    """The best trial on the line, to within a step, where it can beat the best so far."""
    line = {0: landscape.at(point)}
    first_step = max(spacing.step, spacing.reach // 8)

    def extend(way: int, is_last: Callable[[Trial, int], bool]) -> None:
        k = 0
        for steps in range(MAX_DOUBLINGS):
            if is_last(line[k], steps):
                return
            before, k = line[k], k + way * first_step * 2**steps
            line[k] = landscape.at(moved(point, shift, k))
            if _is_level(line[k], before):
                return

    extend(-1, lambda trial, _: _rules_out_below(trial, landscape.to_beat))
    extend(1, lambda trial, steps: _rules_out_above(trial, landscape.to_beat, steps))
    gaps = list(pairwise(sorted(line)))
    while gaps:
        a, b = gaps.pop()
        narrowest = 1 if line[a].missed else spacing.step  # a target's edge is found exactly
        if b - a > narrowest and _lower_bound(line[a], line[b]) < landscape.to_beat:
            middle = (a + b) // 2
            line[middle] = landscape.at(moved(point, shift, middle))
            gaps += [(a, middle), (middle, b)]
    return min(line.values(), key=lambda trial: trial.rank)


def _is_level(trial: Trial, before: Trial) -> bool:
    """Whether the shift no longer changes a policy that holds stock, as when a cap always binds."""
    a, b = trial.evaluation, before.evaluation
    return bool(a and b and a.on_hand > 0 and math.isclose(a.on_hand, b.on_hand, rel_tol=1e-9))


def _rules_out_below(trial: Trial, to_beat: float) -> bool:
    return not trial.evaluation or trial.missed > 0 or trial.evaluation.shortage >= to_beat


def _rules_out_above(trial: Trial, to_beat: float, steps: int) -> bool:
    if not trial.evaluation:
        return isinstance(trial.fault, TooLarge) or steps >= BLIND_STEPS
    return trial.evaluation.holding + trial.evaluation.ordering >= to_beat


def _lower_bound(low: Trial, high: Trial) -> float:
    if not high.evaluation or high.missed:
        return math.inf
    rising = low.evaluation.holding + low.evaluation.ordering if low.evaluation else 0
    return rising + high.evaluation.shortage
