"""The best point on a line that raises a whole policy, by branch and bound.

Going up the line, holding and ordering cost more and shortage less, and service rises. So no point
between a and b is cheaper than

    holding(a) + ordering(a) + shortage(b)

and none meets a target that b misses. Under lost sales that is a rule of thumb, and no theorem.
A system's `other` costs may go either way, so they count only where they are a revenue, or are seen
to rise.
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

    def extend(way: int, is_last: Callable[[Trial, Trial, int], bool]) -> None:
        k, before = 0, line[0]
        for steps in range(MAX_DOUBLINGS):
            if is_last(line[k], before, steps):
                return
            before, k = line[k], k + way * first_step * 2**steps
            line[k] = landscape.at(moved(point, shift, k))
            if _is_level(line[k], before):
                return

    extend(-1, lambda trial, *_: _rules_out_below(trial, landscape.to_beat))
    extend(
        1, lambda trial, before, steps: _rules_out_above(trial, before, landscape.to_beat, steps)
    )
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
    found = trial.evaluation
    return not found or trial.missed > 0 or found.shortage + min(found.other, 0) >= to_beat


def _rules_out_above(trial: Trial, before: Trial, to_beat: float, steps: int) -> bool:
    found, lower = trial.evaluation, before.evaluation
    if not found:
        return isinstance(trial.fault, TooLarge) or steps >= BLIND_STEPS
    is_rising = lower is not None and found.other > lower.other
    other = found.other if is_rising else min(found.other, 0)
    return found.holding + found.ordering + other >= to_beat


def _lower_bound(low: Trial, high: Trial) -> float:
    a, b = low.evaluation, high.evaluation
    if not b or high.missed:
        return math.inf
    rising = a.holding + a.ordering if a else 0
    return rising + b.shortage + min(a.other if a else 0, b.other, 0)
