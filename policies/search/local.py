"""Local search, for every case without a proof: lost sales, a user's family, cost functions.

1. Descend from the first guess, by pattern search.
2. Sweep each parameter both ways, far enough to cross into the next valleys. At each stop, shift
   all levels up and down together, since that trades holding cost for service.
3. Descend from the floor of each valley that comes close to the best; sweep again if that moved.
"""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

from attrs import frozen

from hitting.errors import TooLarge
from policies.output.progress import ticking
from policies.results import Evaluation
from policies.search.landscape import (
    NO_GAIN,
    NOWHERE,
    Landscape,
    Point,
    Relief,
    Trial,
    axes,
    moved,
    relief_of,
    within_reach,
)
from policies.search.problem import NoMember, Problem

LEVELS = frozenset("sSr")
PERIODS = frozenset("TR")
CLOSE = 1.02  # a valley whose floor seems within this of the best is looked at closely
HOPEFUL = 1.15  # beyond the next valleys, a sweep goes on only while it stays within this
MAX_DOUBLINGS = 12


def local_optimum(problem: Problem, family: Any, guess: dict[str, int]) -> Evaluation:
    """The best member that a search from the guess finds."""
    names = tuple(guess)
    start = tuple(within_reach(problem, guess).values())
    with ticking("searching") as tick:

        def on_trial(trial: Trial) -> None:
            tick()
            if trial is landscape.best:
                _check_worth_stocking(problem, guess, trial)

        landscape = Landscape(problem, family, names, on_trial)
        relief = relief_of(problem.demand)
        shift = _named_shift(names, family.keywords) or _probed_shift(landscape, start, relief)
        search = _Search(landscape, relief, shift)
        return search.result_from(start)


def _named_shift(names: tuple[str, ...], fixed: dict[str, Any]) -> Point | None:
    """The direction that raises the whole policy, if all its levels are open."""
    if LEVELS.isdisjoint(names) or not LEVELS.isdisjoint(fixed):
        return None
    return tuple(int(name in LEVELS) for name in names)


def _probed_shift(landscape: Landscape, start: Point, relief: Relief) -> Point | None:
    """Of several parameters, one that acts as a level: more stock and service, no fewer orders."""
    low = landscape.at(start).evaluation
    if low is None or len(start) == 1:
        return None
    for axis in axes(len(start)):
        high = landscape.at(moved(start, axis, relief.grain)).evaluation
        if (
            high is not None
            and high.holding > low.holding
            and high.fill_rate >= low.fill_rate * NO_GAIN
            and high.ordering >= low.ordering * NO_GAIN
        ):
            return axis
    return None


def _check_worth_stocking(problem: Problem, guess: dict[str, int], best: Trial) -> None:
    """If it is best to lose every sale, a longer period always gains: do not follow it for ever."""
    (h, p, _), targets, demand = problem.costs, problem.targets, problem.demand
    if problem.item.shortage != "lost" or targets.fill_rate or targets.ready_rate > demand.cdf(0):
        return
    for name, period in zip(guess, best.point, strict=True):
        is_late = name in PERIODS and period > guess[name] + 10 + (p / h if h else 0)
        is_by_clock = best.evaluation and best.evaluation.cycle_length > period - 1
        if is_late and is_by_clock and best.cost >= _cost_of_stocking_nothing(problem):
            raise NoMember(
                f"stocking nothing is cheaper than any member, so a longer {name} always gains; "
                f"give {name} a value"
            )


def _cost_of_stocking_nothing(problem: Problem) -> float:
    cost = problem.with_backlog.costs.shortage
    if callable(cost):
        return problem.demand.E(lambda units: cost(units) if units else 0)
    return cost * problem.demand.mean()  # type: ignore[no-any-return]


@frozen
class _Search:
    landscape: Landscape
    relief: Relief
    shift: Point | None

    def result_from(self, start: Point) -> Evaluation:
        landscape = self.landscape
        first = landscape.at(start)
        if isinstance(first.fault, TooLarge):
            raise first.fault
        self._descend(self._foothold(start))
        while landscape.best.evaluation:
            centre = landscape.best
            for axis in self._swept_axes():
                for floor in self._valleys(axis, self.shift):
                    self._descend(floor)
            if not self.relief.is_smooth:
                self._cross()
            self._descend(landscape.best)
            if landscape.best is centre or len(self._swept_axes()) < 2:
                break
        return self._checked(first)

    def _checked(self, first: Trial) -> Evaluation:
        best = self.landscape.best
        if best.evaluation is None:
            raise NoMember(
                f"no member near the start will do ({first.fault}); give another near=, or ranges"
            )
        if best.missed:
            raise NoMember("no member that the local search found meets the target; give ranges")
        for direction in self._directions():
            fault = self.landscape.at(moved(best.point, direction, 1)).fault
            if isinstance(fault, TooLarge):
                raise fault
        return best.evaluation

    def _axes(self) -> list[Point]:
        return axes(len(self.landscape.names))

    def _swept_axes(self) -> list[Point]:
        """All the axes, less one that the shift makes needless."""
        needless = self.shift.index(1) if self.shift else None
        return [axis for k, axis in enumerate(self._axes()) if k != needless]

    def _directions(self) -> list[Point]:
        """To each neighbour that differs in at most two parameters, and along the shift."""
        steps = [moved((0,) * len(axis), axis, way) for axis in self._axes() for way in (1, -1)]
        pairs = [moved(a, b, 1) for a, b in product(steps, steps) if a != b]
        shifts = [self.shift, moved(self.shift, self.shift, -2)] if self.shift else []
        return [d for d in dict.fromkeys(steps + pairs + shifts) if any(d)]

    def _foothold(self, start: Point) -> Trial:
        """A point on target, looked for ever further out."""
        self._best_shift(start, self.shift)
        for doublings in range(MAX_DOUBLINGS):
            if not self.landscape.best.missed:
                break
            for direction in self._directions():
                self.landscape.at(moved(start, direction, self.relief.grain << doublings))
                if not self.landscape.best.missed:
                    break
        return self.landscape.best

    def _descend(self, trial: Trial) -> None:
        """Go to a better neighbour while there is one, and on that way with ever longer steps."""
        while trial.evaluation:
            before = trial
            for direction in self._directions():
                distance = 1
                while True:
                    further = self.landscape.at(moved(trial.point, direction, distance))
                    if not further.beats(trial):
                        break
                    trial, distance = further, 2 * distance
            if trial is before:
                return

    def _cross(self) -> None:
        """Lumpy demand need not reward a shift steadily, so try each line through the best too."""
        while True:
            centre = self.landscape.best
            for direction in [*self._axes(), *filter(None, [self.shift])]:
                self._valleys(direction, None)
            if self.landscape.best is centre:
                return

    def _valleys(self, direction: Point, shift: Point | None) -> list[Trial]:
        """Sweep both ways from the best, and return the promising floors on the way."""
        centre = self._best_shift(self.landscape.best.point, shift)
        down = list(self._sweep(centre, moved(direction, direction, -2), shift))
        up = list(self._sweep(centre, direction, shift))
        profile = [NOWHERE, *reversed(down), centre, *up, NOWHERE]
        return [
            trial
            for left, trial, right in zip(profile, profile[1:], profile[2:], strict=False)
            if trial.rank < left.rank and trial.rank <= right.rank and self._is_within(CLOSE, trial)
        ]

    def _is_within(self, factor: float, trial: Trial) -> bool:
        return not trial.missed and trial.cost <= factor * self.landscape.to_beat

    def _sweep(self, trial: Trial, direction: Point, shift: Point | None) -> Iterator[Trial]:
        """The best shift at each stop, with longer strides once the next valleys are behind."""
        names = {name for name, step in zip(self.landscape.names, direction, strict=True) if step}
        grain, reach = (1, 4) if names & PERIODS else self.relief[:2]
        size = max(abs(x) for x, step in zip(trial.point, direction, strict=True) if step)
        point, since_gain = trial.point, 0
        while since_gain < reach or (
            since_gain < max(size, 24) and self._goes_on(trial, direction)
        ):
            stride = (
                self._stride(grain, trial) if since_gain < reach else max(grain, since_gain // 4)
            )
            best = self.landscape.best
            point = self._stepped(point, direction, stride)
            trial = self._best_shift(point, shift)
            if isinstance(trial.fault, TooLarge):
                return
            yield trial
            point = trial.point
            since_gain = since_gain + stride if self.landscape.best is best else 0

    def _stepped(self, point: Point, direction: Point, stride: int) -> Point:
        """The point a stride further; but the family's last, if the stride would overshoot that."""
        if self.landscape.has_member(point):
            while stride > 1 and not self.landscape.has_member(moved(point, direction, stride)):
                stride //= 2
        return moved(point, direction, stride)

    def _goes_on(self, trial: Trial, direction: Point) -> bool:
        is_downwards = min(direction) < 0  # where members are small, and quick to price
        return self._is_within(HOPEFUL, trial) or (is_downwards and trial.evaluation is not None)

    def _stride(self, grain: int, trial: Trial) -> int:
        """A target cuts saw teeth of a unit's holding cost into a valley: try the low ones."""
        problem = self.landscape.problem
        if not (problem.targets.highest and self.relief.is_smooth) or trial.missed:
            return grain
        teeth = (trial.cost - self.landscape.to_beat) / (problem.costs.h or math.inf)
        return int(min(max(teeth, 1), grain))

    def _best_shift(self, point: Point, shift: Point | None) -> Trial:
        """The best on the line through a point, as far as it can beat the best of all so far.

        Going up, holding and ordering cost more and shortage less, and service rises. That bounds
        the cost between two points, and beyond the last.
        """
        if shift is None:
            return self.landscape.at(point)
        line = {0: self.landscape.at(point)}
        for way, is_last in ((-1, self._is_lowest), (1, self._is_highest)):
            k = 0
            for doublings in range(MAX_DOUBLINGS):
                if is_last(line[k], doublings):
                    break
                k += way * (self._grain() << doublings)
                line[k] = self.landscape.at(moved(point, shift, k))
        gaps = list(pairwise(sorted(line)))
        while gaps:
            a, b = gaps.pop()
            if self._may_hide_better(line[a], line[b], b - a):
                k = (a + b) // 2
                line[k] = self.landscape.at(moved(point, shift, k))
                gaps += [(a, k), (k, b)]
        return min(line.values(), key=lambda trial: trial.rank)

    def _grain(self) -> int:
        return self.relief.grain if self.relief.is_smooth else 1

    def _is_lowest(self, trial: Trial, _: int) -> bool:
        found = trial.evaluation
        return not found or bool(trial.missed) or found.shortage >= self.landscape.to_beat

    def _is_highest(self, trial: Trial, doublings: int) -> bool:
        found = trial.evaluation
        if not found:  # a few steps up may yet lead to members that order at all
            return isinstance(trial.fault, TooLarge) or doublings > 3
        if self.landscape.to_beat == math.inf:
            return not trial.missed
        return found.holding + found.ordering >= self.landscape.to_beat

    def _may_hide_better(self, low: Trial, high: Trial, distance: int) -> bool:
        if distance <= 1 or not high.evaluation or high.missed:
            return False
        if distance <= self._grain() and not low.missed:
            return False
        rising = low.evaluation.holding + low.evaluation.ordering if low.evaluation else 0
        return rising + high.evaluation.shortage < self.landscape.to_beat
