"""Local search, by exact prices alone: for a system, a user's functions, a family under backlog.

1. Find a feasible point, on target and of finite cost, in ever wider rings round the first guess.
   For a system, in which more stock need not serve better, `survey` a grid of small values first.
2. Descend from it by pattern search (Hooke and Jeeves).
3. Scan each parameter both ways, far enough to cross into the next valleys of the cost. At each
   stop, `line_search` shifts all levels up and down together.
4. Descend from each local minimum of a scan that comes close to the best.
5. Under lumpy demand, scan each line through the best as well, without shifting.

Where one pricing takes long and demand is smooth, it stops after step 2. After the `screen`,
steps 3 to 5 are needless.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from attrs import frozen

from hitting.errors import TooLarge
from policies.output.progress import ticking
from policies.results import Evaluation
from policies.search.landscape import (
    MAX_DOUBLINGS,
    NOWHERE,
    PERIODS,
    Landscape,
    Point,
    Spacing,
    Trial,
    axes,
    moved,
    neighbourhood,
    opposite,
    shift_of,
    spacing_in,
)
from policies.search.line_search import best_on_line
from policies.search.problem import NO_GAIN, NoMember, Problem, cost_without_stock
from policies.search.survey import survey

PERIOD_SPACING = Spacing(step=1, reach=4, is_smooth=True)
DESCENT_MARGIN = 1.02  # a scan's local minimum within this of the best is descended from
SCAN_MARGIN = 1.1  # beyond the next valleys, a scan goes on only while it stays within this
FAR_OFF = 50  # times the size of the problem: a search that gets this far has run off
MANY_STATES = 20_000  # under lost sales; with more, it only descends
LEAST_SCAN = 24  # a scan within its margin goes this far, or as far as its parameter is large


def local_optimum(problem: Problem, family: Any, guess: dict[str, int]) -> Evaluation:
    """The best member that a search from the guess finds."""
    start, spacing = tuple(guess.values()), spacing_in(problem)
    with _landscape(problem, family, guess, spacing) as landscape:
        first = landscape.at(start)
        if isinstance(first.fault, TooLarge):
            raise first.fault
        shift = shift_of(landscape.names, family.keywords)
        search = _Search(landscape, spacing, shift or _probed_shift(landscape, first, spacing))
        if _has_many_states(problem) and spacing.is_smooth:
            search.descend_from(start)
        else:
            search.run(start)
        return search.result(first)


def descended(
    problem: Problem,
    family: Any,
    guess: dict[str, int],
    points: Sequence[Point],
    hopeless: Collection[Point],
) -> Evaluation:
    """The first two steps alone, from the best of the points. Of equals, the guess's nearest.

    Those that are `hopeless` get no price.
    """
    spacing = spacing_in(problem)
    with _landscape(problem, family, guess, spacing) as landscape:
        landscape.trials |= {point: Trial(point) for point in hopeless}
        for point in sorted(points, key=partial(math.dist, guess.values())):
            if isinstance(fault := landscape.at(point).fault, TooLarge):
                raise fault
        search = _Search(landscape, spacing, shift_of(landscape.names, family.keywords))
        search.descend_from(landscape.best.point or points[0])
        if not spacing.is_smooth:
            search.cross_plateaus()
        return search.result(landscape.at(points[0]))


@contextmanager
def _landscape(
    problem: Problem, family: Any, guess: dict[str, int], spacing: Spacing
) -> Iterator[Landscape]:
    with ticking("searching") as tick:

        def on_trial(trial: Trial) -> None:
            tick()
            if problem.tolerance and isinstance(trial.fault, TooLarge):  # it can be simulated
                raise trial.fault
            if trial is landscape.best and trial.is_feasible and trial.evaluation:
                length = trial.evaluation.cycle_length
                check_has_optimum(problem, guess, spacing.reach, trial.point, trial.cost, length)

        landscape = Landscape(problem, family, tuple(guess), on_trial)
        yield landscape


def _has_many_states(problem: Problem) -> bool:
    return problem.may_lose_sales and problem.pricer.most_states > MANY_STATES


def _probed_shift(landscape: Landscape, first: Trial, spacing: Spacing) -> Point | None:
    """Of several parameters, one that acts as a level: more stock and service, no fewer orders."""
    low = first.evaluation
    if low is None or len(first.point) == 1:
        return None
    for axis in axes(len(first.point)):
        high = landscape.at(moved(first.point, axis, spacing.step)).evaluation
        if (
            high is not None
            and high.holding > low.holding
            and high.fill_rate >= low.fill_rate * NO_GAIN
            and high.ordering >= low.ordering * NO_GAIN
        ):
            return axis
    return None


def check_has_optimum(
    problem: Problem, guess: dict[str, int], reach: int, best: Point, cost: float, cycle: float
) -> None:
    """Raise where the best point so far, which is feasible, shows that the search would not end.

    If it is best to lose every sale, a longer period always gains. And a cost that levels off,
    such as a flat penalty, can leave no optimum at all.
    """
    (h, p, _), targets = problem.costs, problem.targets
    needs_stock = targets.fill_rate or targets.ready_rate > problem.demand.cdf(0)
    may_give_up = problem.may_lose_sales and not needs_stock
    economic_order = problem.unit * problem.economic_order
    for name, value in zip(guess, best, strict=True):
        is_late = name in PERIODS and value > guess[name] + 10 + (p / h if h else 0)
        if may_give_up and is_late and cycle > value - 1 and cost >= cost_without_stock(problem):
            raise NoMember(
                f"stocking nothing is cheaper than any member that the search found, and a longer "
                f"{name} keeps gaining; give {name} a value or a range"
            )
        if abs(value - guess[name]) > FAR_OFF * (abs(guess[name]) + reach + economic_order + 10):
            raise NoMember(
                f"the cost keeps falling as {name} goes from {guess[name]:,} to {value:,}, so "
                f"there may be no optimum; give {name} a value or a range, or a start in near="
            )


@frozen
class _Search:
    landscape: Landscape
    spacing: Spacing
    shift: Point | None  # the direction that raises the whole policy

    def run(self, start: Point) -> None:
        """The five steps; with three parameters or more, again while the best still moves."""
        landscape = self.landscape
        if landscape.problem.is_system:
            survey(landscape, start, self.spacing)
        self._find_feasible(start)
        if landscape.best.evaluation:
            self._descend(self._shifted(landscape.best.point, self.shift))
        while landscape.best.evaluation:
            centre = landscape.best
            for axis in self._scanned_axes():
                for minimum in self._scan(axis, self.shift):
                    self._descend(minimum)
            if not self.spacing.is_smooth:
                self._scan_lines()
            self._descend(landscape.best)
            if landscape.best is centre or len(self._scanned_axes()) < 2:
                return

    def descend_from(self, start: Point) -> None:
        """The first two steps alone."""
        self._find_feasible(start)
        self._descend(self.landscape.best)

    def cross_plateaus(self) -> None:
        """Under lumpy demand, many points in a row can be one policy. Look beyond their ends."""
        landscape, centre = self.landscape, NOWHERE
        while landscape.best is not centre and landscape.best.is_feasible:
            centre = landscape.best
            for direction in [way for axis in self._axes() for way in (axis, opposite(axis))]:
                for distance in range(1, self.spacing.reach, self.spacing.step):
                    trial = landscape.at(moved(centre.point, direction, distance))
                    if trial.beats(centre) or centre.beats(trial):
                        break
            self._descend(landscape.best)

    def result(self, first: Trial) -> Evaluation:
        """The best, if it is feasible and all its neighbours could be priced."""
        best = self.landscape.best
        if best.evaluation is None:
            raise NoMember(
                f"no member near the start will do ({first.fault}); give another near=, or ranges"
            )
        if not best.is_feasible:
            wanted = "meets the target" if best.missed else "has a finite cost"
            raise NoMember(f"no member that the local search found {wanted}; give near= or ranges")
        for direction in self._neighbourhood():
            fault = self.landscape.at(moved(best.point, direction, 1)).fault
            if isinstance(fault, TooLarge):
                raise fault
        return best.evaluation

    def _axes(self) -> list[Point]:
        return axes(len(self.landscape.names))

    def _scanned_axes(self) -> list[Point]:
        """All the axes, less one that the shift makes needless."""
        needless = self.shift.index(1) if self.shift else None
        return [axis for k, axis in enumerate(self._axes()) if k != needless]

    def _neighbourhood(self) -> list[Point]:
        return neighbourhood(len(self.landscape.names), self.shift)

    def _find_feasible(self, start: Point) -> None:
        directions = [*filter(None, [self.shift]), *self._neighbourhood()]
        for doublings in range(MAX_DOUBLINGS):
            before = self.landscape.best
            for direction in directions:
                if self.landscape.best.is_feasible:
                    return
                self.landscape.at(moved(start, direction, self.spacing.step * 2**doublings))
            if self.landscape.best is before and _has_many_states(self.landscape.problem):
                break

    def _descend(self, trial: Trial) -> None:
        """Go to a better neighbour while there is one, and on that way with ever longer steps."""
        while trial.evaluation:
            before = trial
            for direction in self._neighbourhood():
                distance = 1
                while True:
                    further = self.landscape.at(moved(trial.point, direction, distance))
                    if not further.beats(trial):
                        break
                    trial, distance = further, 2 * distance
            if trial is before:
                return

    def _scan_lines(self) -> None:
        while True:
            centre = self.landscape.best
            for direction in [*self._axes(), *filter(None, [self.shift])]:
                self._scan(direction, shift=None)
            if self.landscape.best is centre:
                return

    def _scan(self, direction: Point, shift: Point | None) -> list[Trial]:
        """Go both ways from the best, and return the local minima on the way that come close."""
        centre = self._shifted(self.landscape.best.point, shift)
        down = list(self._stops(centre, opposite(direction), shift))
        up = list(self._stops(centre, direction, shift))
        profile = [NOWHERE, *reversed(down), centre, *up, NOWHERE]
        return [
            trial
            for left, trial, right in zip(profile, profile[1:], profile[2:], strict=False)
            if trial.rank < left.rank
            and trial.rank <= right.rank
            and self._is_within(DESCENT_MARGIN, trial)
        ]

    def _stops(self, trial: Trial, direction: Point, shift: Point | None) -> Iterator[Trial]:
        """The trials one way, in steps that grow once the next valleys are behind."""
        moving = [k for k, step in enumerate(direction) if step]
        is_period = any(self.landscape.names[k] in PERIODS for k in moving)
        spacing = PERIOD_SPACING if is_period else self.spacing
        furthest = max(LEAST_SCAN, *(abs(trial.point[k]) for k in moving))
        since_gain = 0
        while True:
            if since_gain < spacing.reach:
                step = self._near_step(spacing.step, trial)
            elif since_gain < furthest and self._is_worth_scanning(trial, direction):
                step = max(spacing.step, since_gain // 4)
            else:
                return
            best = self.landscape.best
            trial = self._shifted(self._stepped(trial.point, direction, step), shift)
            if isinstance(trial.fault, TooLarge):
                return
            yield trial
            since_gain = since_gain + step if self.landscape.best is best else 0

    def _near_step(self, step: int, trial: Trial) -> int:
        """A target is met in whole units, which makes the cost jump by about h from stop to stop.

        So within that much of the best, every stop is tried.
        """
        problem = self.landscape.problem
        if not (problem.targets.highest and self.spacing.is_smooth and trial.is_feasible):
            return step
        jumps = (trial.cost - self.landscape.to_beat) / (problem.costs.h or math.inf)
        return int(min(max(jumps, 1), step))

    def _stepped(self, point: Point, direction: Point, step: int) -> Point:
        """The point a step further; but the family's last, if the step would overshoot that."""
        if self.landscape.has_member(point):
            while step > 1 and not self.landscape.has_member(moved(point, direction, step)):
                step //= 2
        return moved(point, direction, step)

    def _is_worth_scanning(self, trial: Trial, direction: Point) -> bool:
        """Under lost sales it may be best to stock next to nothing, so look all the way down."""
        if self.landscape.problem.may_lose_sales and min(direction) < 0:
            return trial.evaluation is not None
        return self._is_within(SCAN_MARGIN, trial)

    def _is_within(self, factor: float, trial: Trial) -> bool:
        best = self.landscape.best.evaluation
        revenue = -min(best.other, 0) if best else 0  # the margin is on the costs alone
        return trial.is_feasible and trial.cost + revenue <= factor * (
            self.landscape.to_beat + revenue
        )

    def _shifted(self, point: Point, shift: Point | None) -> Trial:
        if shift is None or not self.landscape.best.is_feasible:
            return self.landscape.at(point)
        return best_on_line(self.landscape, point, shift, self.spacing)
