"""Values for a walk with many steps, as a linear recurrence: one dot product for each state.

    v(x) = running(x) + Σ p(d)·v(x + d)               without a clock
    v(n, x) = running(n, x) + Σ p(d)·v(tick(n), x + d)    with one

First find the states that the root can reach, by arrays. Then solve them from the far end: by
position if all steps go one way, and else by the reading of a countdown.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from numbers import Integral
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array, convolve
from hitting.pieces import Clocked, Pieces, Walk, one_less, unclocked
from hitting.pmf import is_exact, whole_arrays
from hitting.solvers.chains.first_step_analysis import beyond_floats, both_infinities
from hitting.solvers.graph import too_many
from hitting.solvers.queries import as_function, ask_each, checked_cost
from hitting.solvers.structures.convolution import states_at
from hitting.solvers.structures.window import Window

MIN_STEPS = 16  # with fewer, plain Python is as quick
MAX_GAP = 50  # the mean distance between steps


class Stencil(NamedTuple):
    """The steps other than 0, from `low` to `high`, and their discounted chances."""

    low: int
    high: int
    offsets: Array  # from `low`
    chances: Array
    stay: float  # the discounted chance of the step 0
    leave: float  # 1 − stay, found without subtracting

    def reached_from(self, positions: Array) -> Array:
        """The offsets, from `positions[0] + low`, of all that a step leads to."""
        if len(positions) == 1:
            return self.offsets
        present = np.bincount(positions - positions[0]).astype(float)
        possible = np.bincount(self.offsets).astype(float)
        return (convolve(present, possible, rough=True) > 0.5).nonzero()[0]


def recurrence_of(
    pieces: Pieces, discount: Any, memo: dict[Any, Any], max_states: int
) -> "Recurrence | None":
    """The recurrence that fills a memo; None for other transitions."""
    walk = unclocked(pieces.transition)
    if not isinstance(walk, Walk) or len(walk.steps) < MIN_STEPS or is_exact(walk.steps):
        return None
    tick = pieces.transition.tick if isinstance(pieces.transition, Clocked) else None
    steps, p = whole_arrays("a step", walk.steps)
    has_order = walk.one_way or tick is one_less
    if not (discount and has_order) or steps[-1] - steps[0] > MAX_GAP * len(steps):
        return None
    moves = steps[steps != 0]
    chances = p[steps != 0] * float(discount)
    stencil = Stencil(
        low=int(moves[0]),
        high=int(moves[-1]),
        offsets=moves - moves[0],
        chances=chances,
        stay=float(p[steps == 0].sum() * float(discount)),
        leave=float(1 - discount + chances.sum()),
    )
    return Recurrence(pieces, tick, stencil, discount == 1, memo, max_states)


@define
class Recurrence:
    """The memo, with a window on it for each reading of the clock (None without a clock)."""

    pieces: Pieces
    tick: Callable[[Any], Any] | None
    stencil: Stencil
    is_undiscounted: bool
    memo: dict[Any, Any]
    max_states: int
    windows: dict[Any, Window] = Factory(lambda: defaultdict(Window))
    stops: dict[Any, Any] = Factory(dict)  # the answers that are not used up yet
    costs: dict[Any, Any] = Factory(dict)

    def suits(self, state: Any) -> bool:
        """Whether the state is a whole position, after a clock's reading if there is a clock."""
        if self.tick:
            if type(state) is not tuple or len(state) != 2 or state[0] is None:
                return False
            state = state[1]
        return isinstance(state, int | Integral) and abs(int(state)) < 2**61

    def fill(self, root: Any) -> None:
        """Add to the memo the root and all that it can reach."""
        waiting = self._explore(root)
        with np.errstate(all="ignore"):
            if self.tick:
                self._solve_clocked(waiting, self.tick)
            elif waiting:
                self._solve_plain(waiting)
        self.stops.clear()
        self.costs.clear()

    def _explore(self, root: Any) -> dict[Any, float]:
        """The running costs of the states without a value yet. Stopping states get theirs."""
        n, x = root if self.tick else (None, root)
        waiting: dict[Any, float] = {}
        known_before = len(self.memo)
        queue = deque([(n, np.array([int(x)]))])
        while queue:
            n, positions = queue.popleft()
            running = self._ask(n, positions, waiting)
            if len(waiting) + len(self.memo) - known_before > self.max_states:
                raise too_many(root, self.max_states)
            if len(running):
                following = self.tick(n) if self.tick else None
                queue.append((following, self._unknown_after(following, running)))
        return waiting

    def _ask(self, n: Any, positions: Array, waiting: dict[Any, float]) -> Array:
        """Ask about the states that are new, and return the positions of those that run."""
        new = [s for s in states_at(n, positions) if s not in waiting and s not in self.memo]
        ask_each(as_function(self.pieces.stop_pred), new, self.stops)
        stopped = [state for state in new if self.stops[state]]
        running = [state for state in new if not self.stops[state]]
        self.memo.update(self._costs("stopping", self.pieces.stopping, stopped))
        waiting.update(self._costs("running", self.pieces.running, running))
        return np.array([x for _, x in running] if self.tick else running, int)

    def _costs(self, name: str, piece: Any, states: list[Any]) -> Iterable[tuple[Any, float]]:
        ask_each(as_function(piece), states, self.costs)
        costs = list(map(self.costs.__getitem__, states))
        if not {int, float}.issuperset(map(type, costs)) or math.isnan(sum(costs)):
            costs = [checked_cost(name, state, self.costs[state]) for state in states]
        return zip(states, map(float, costs), strict=True)

    def _unknown_after(self, n: Any, running: Array) -> Array:
        """The positions that follow, less those whose value is in the window."""
        low, high = int(running[0]) + self.stencil.low, int(running[-1]) + self.stencil.high
        offsets = self.stencil.reached_from(running)
        unknown = low + offsets[np.isnan(self.windows[n].at(low, high)[offsets])]
        return np.union1d(unknown, running) if self.tick and self.stencil.stay else unknown

    def _solve_plain(self, waiting: dict[int, float]) -> None:
        low, high, offsets, chances, _, leave = self.stencil
        order = sorted(waiting, reverse=low > 0)
        first, last = min(waiting) + min(low, 0), max(waiting) + max(high, 0)
        values = self.windows[None].at(first, last)
        self._loaded(None, min(waiting) + low, max(waiting) + high)
        has_gaps = len(offsets) <= high - low
        for x in order:
            later = values[x + low - first : x + high - first + 1]
            later = later[offsets] if has_gaps else later
            value = (waiting[x] + float(later.dot(chances))) / leave
            if not (waiting[x] and math.isfinite(value)):
                value = self._checked(x, value, waiting[x], later)
            self.memo[x] = values[x - first] = value

    def _solve_clocked(self, waiting: dict[Any, float], tick: Callable[[Any], Any]) -> None:
        if tick is one_less:
            order = sorted(waiting, key=itemgetter(0))
        else:
            order = sorted(waiting, key=itemgetter(1), reverse=self.stencil.low > 0)
        for state in order:
            if state not in self.memo:
                self._solve_at_one_position(state, waiting, tick)

    def _solve_at_one_position(
        self, state: Any, waiting: dict[Any, float], tick: Callable[[Any], Any]
    ) -> None:
        """Solve the states that follow each other while the walk stands still."""
        low, high, offsets, chances, stay, _ = self.stencil
        n, x = state
        terms: dict[Any, float] = {}  # the cost and the other steps' values, by the clock's reading
        later = {}
        while n not in terms and (n, x) not in self.memo and (stay or not terms):
            later[n] = self._loaded(tick(n), x + low, x + high)[offsets]
            terms[n] = waiting[n, x] + float(later[n].dot(chances))
            n = tick(n)
        value = 0.0
        if stay:
            value = self._round_the_clock(n, terms) if n in terms else self.memo[n, x]
        for n in reversed(terms):
            standing, value = value, terms[n] + stay * value
            if not (waiting[n, x] and math.isfinite(value)):
                successors = np.append(later[n], standing) if stay else later[n]
                value = self._checked((n, x), value, waiting[n, x], successors)
            self.memo[n, x] = self.windows[n].at(x, x)[0] = value

    def _round_the_clock(self, first: Any, terms: dict[Any, float]) -> float:
        """The value at the reading that a clock comes back to: a geometric series."""
        lap = list(terms.values())[list(terms).index(first) :]
        weights = np.maximum(self.stencil.stay ** np.arange(len(lap)), math.ulp(0))
        return float(weights.dot(lap) / (self.stencil.leave * weights.sum()))

    def _loaded(self, n: Any, low: int, high: int) -> Array:
        """The window on low…high, after copying into it what only the memo knows."""
        values = self.windows[n].at(low, high)
        missing = np.isnan(values).nonzero()[0]
        if len(missing):
            states = states_at(n, low + missing)
            values[missing] = [self.memo.get(state, math.nan) for state in states]
        return values

    def _checked(self, state: Any, value: float, cost: float, successors: Array) -> float:
        if math.isnan(value):
            raise both_infinities(state)
        if math.isinf(value) and math.isfinite(cost) and np.isfinite(successors).all():
            raise beyond_floats(state)
        if self.is_undiscounted and not cost:  # an average, whatever the rounding
            return float(min(max(value, successors.min()), successors.max()))
        return value
