"""Values for a walk with many steps: one dot product a state in place of a call an edge."""

from collections import defaultdict
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array
from hitting.asking import asking
from hitting.pieces import Clocked, one_less, walk_in
from hitting.pmf import is_exact, whole_arrays
from hitting.solvers.graph import too_many
from hitting.solvers.values import beyond_floats, both_infinities

MIN_STEPS = 16  # with fewer, plain Python is as quick


@define
class Tape:
    """A stretch of the whole numbers, with the values known on it and NaN elsewhere."""

    low: int = 0
    values: Array = Factory(lambda: np.empty(0))

    def at(self, low: int, high: int) -> Array:
        """A view of low…high. The tape grows to hold it, or starts afresh if it lies far off."""
        old, end = self.values, self.low + len(self.values)
        if low < self.low or high >= end:
            pad = len(old) // 2 + 1024
            near = self.low - 4 * pad <= high and low <= end + 4 * pad
            first, last = (min(low, self.low), max(high, end)) if near else (low, high)
            first, last = first - pad * (first == low), last + pad * (last == high)
            grown = np.full(last - first + 1, np.nan)
            if near:
                grown[self.low - first : end - first] = old
            self.values, self.low = grown[:0], first  # safe to interrupt between any two stores
            self.values = grown
        return self.values[low - self.low : high - self.low + 1]


def taped(
    pieces: tuple[Any, Any, Any, Any], discount: Any, memo: dict[Any, Any], max_states: int
) -> Callable[[Any], bool] | None:
    """A function that fills the memo for a state if it can; None for other transitions."""
    *costs, transition = pieces
    clocked, inner = isinstance(transition, Clocked), walk_in(transition)
    if clocked and transition.tick is not one_less:
        return None
    if not inner or len(inner.steps) < MIN_STEPS or is_exact(inner.steps):
        return None
    steps, p = whole_arrays("a step", inner.steps)
    if not discount or steps[-1] - steps[0] > 50 * len(steps) or not (clocked or inner.one_way):
        return None
    if not clocked:
        steps, p = steps[steps != 0], p[steps != 0]
    p, leave = p * float(discount), float(1 - discount + discount * p.sum())
    low, high = int(steps[0]), int(steps[-1])
    picks = slice(None) if high - low + 1 == len(steps) else steps - low
    nearest_first = np.argsort(np.abs(steps))
    ask = asking(*costs, lambda _: {None: 1.0})  # type: ignore[call-arg]
    tapes: dict[Any, Tape] = defaultdict(Tape)
    pending: dict[Any, float] = {}

    def fill(root: Any) -> bool:
        n, x = root if clocked and type(root) is tuple and len(root) == 2 else (None, root)
        if not isinstance(x, int | Integral) or (clocked and n is None):
            return False
        stack, asked = [(n, int(x))], 0
        while stack:
            n, x = stack[-1]
            state = (n, x) if clocked else x
            if state not in memo and state not in pending:
                if (asked := asked + 1) > max_states or len(stack) > 4 * max_states:
                    raise too_many(root, max_states)
                cost, row = ask(state)
                (pending if row else memo)[state] = float(cost)
            if state not in memo:
                after = None if n is None else n - 1
                window = tapes[after].at(x + low, x + high)[picks]
                total = float(np.vdot(window, p))
                if total != total and (unknown := np.isnan(window)[nearest_first]).any():
                    stack += [(after, x + d) for d in steps[nearest_first][unknown].tolist()]
                    continue
                value = (pending[state] + total) / leave
                if value != value:
                    raise both_infinities(state)
                if value - value and np.isfinite(window).all() and np.isfinite(pending[state]):
                    raise beyond_floats(state)
                if discount == 1 and not pending[state]:  # an average, whatever the rounding
                    value = float(min(max(value, window.min()), window.max()))
                memo[state] = value
                del pending[state]
            tapes[n].at(x, x)[0] = memo[state]
            stack.pop()
        return True

    return fill
