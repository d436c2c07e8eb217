"""The cost of a family's members as a function of whole parameters, remembered point by point."""

import math
from collections.abc import Callable, Collection
from itertools import product
from typing import NamedTuple

from attrs import Factory, define

from hitting import Pmf
from hitting.errors import TooLarge
from policies.policy import Policy
from policies.results import Evaluation
from policies.search.problem import NO_GAIN, Problem
from policies.search.ranges import REJECTIONS
from policies.search.shortfall import common_unit
from policies.stability import Unstable

MAX_TRIALS = 50_000
MAX_STOPS = 100  # of a scan, within one lump of demand
MAX_DOUBLINGS = 12
FEW_OUTCOMES = 8  # a demand with no more counts as lumpy

LEVELS = frozenset("sSr")
PERIODS = frozenset("TR")

Point = tuple[int, ...]


def moved(point: Point, direction: Point, distance: int) -> Point:
    """The point so far along a direction."""
    return tuple([x + distance * step for x, step in zip(point, direction, strict=True)])


def opposite(direction: Point) -> Point:
    """The other way."""
    return tuple([-step for step in direction])


def axes(size: int) -> list[Point]:
    """The directions in which one parameter rises."""
    return [tuple(int(j == k) for j in range(size)) for k in range(size)]


def shift_of(names: tuple[str, ...], fixed: Collection[str]) -> Point | None:
    """The direction that raises the whole policy, if all its levels are open."""
    if LEVELS.isdisjoint(names) or not LEVELS.isdisjoint(fixed):
        return None
    return tuple(int(name in LEVELS) for name in names)


def neighbourhood(size: int, shift: Point | None) -> list[Point]:
    """The directions that change one parameter or two, and the shift."""
    steps = [way for axis in axes(size) for way in (axis, opposite(axis))]
    pairs = [moved(a, b, 1) for a, b in product(steps, steps) if b not in (a, opposite(a))]
    shifts = [shift, opposite(shift)] if shift else []
    return list(dict.fromkeys(steps + pairs + shifts))


def _just_below(cost: float) -> float:
    return cost * NO_GAIN if cost > 0 else cost / NO_GAIN


class Trial(NamedTuple):
    """A point that was tried. It has an evaluation, or else the fault that prevents one."""

    point: Point
    missed: float = math.inf  # how far it falls short of the targets
    cost: float = math.inf
    evaluation: Evaluation | None = None
    fault: Exception | None = None

    @property
    def is_feasible(self) -> bool:
        """Whether it meets the targets, at a finite cost."""
        return not self.missed and self.cost < math.inf

    @property
    def rank(self) -> tuple[float, float]:
        """Meeting the targets comes first, and then the cost."""
        return self.missed, self.cost

    def beats(self, other: "Trial") -> bool:
        """Whether it is better by more than rounding."""
        if self.missed or other.missed:
            return self.missed < other.missed * (1 - 1e-9)
        return self.cost < _just_below(other.cost)


NOWHERE = Trial(())


@define
class Landscape:
    """The trials so far, and the best of them."""

    problem: Problem
    member: Callable[..., Policy]
    names: tuple[str, ...]
    on_trial: Callable[[Trial], None]
    trials: dict[Point, Trial] = Factory(dict)
    best: Trial = NOWHERE

    def at(self, point: Point) -> Trial:
        """The trial of a point."""
        if point not in self.trials:
            if len(self.trials) >= MAX_TRIALS:
                raise TooLarge(
                    f"the local search has not settled after {MAX_TRIALS:,} candidates; give "
                    "ranges, or check whether the costs leave an optimum"
                )
            trial = self.trials[point] = self._tried(point)
            if trial.beats(self.best):
                self.best = trial
            self.on_trial(trial)
        return self.trials[point]

    def has_member(self, point: Point) -> bool:
        """Whether the point has a policy with a long run."""
        trial = self.at(point)
        return bool(trial.evaluation) or isinstance(trial.fault, TooLarge)

    @property
    def to_beat(self) -> float:
        """The cost that a point on target has to stay under to be the best."""
        return math.inf if self.best.missed else _just_below(self.best.cost)

    def _tried(self, point: Point) -> Trial:
        parameters = dict(zip(self.names, point, strict=True))
        try:
            policy = self.member(**parameters)
        except REJECTIONS as error:
            return Trial(point, fault=error.with_traceback(None))
        try:
            found = self.problem.price(policy)
        except (Unstable, TooLarge) as error:
            return Trial(
                point, fault=type(error)(*error.args)
            )  # without the frames, and their states
        return Trial(point, self.problem.targets.missed_by(found), found.average_cost, found)


class Spacing(NamedTuple):
    """How far apart the valleys of the cost lie, in units of a parameter."""

    step: int  # a scan in steps of this passes over none
    reach: int  # the next one is no further off than this
    is_smooth: bool


def spacing_in(problem: Problem) -> Spacing:
    """In the units of the policies, which may be smaller than those of the problem's item."""
    step, reach, is_smooth = spacing_of(problem.demand)
    return Spacing(step * problem.unit, reach * problem.unit, is_smooth)


def spacing_of(demand: Pmf[int]) -> Spacing:
    """A cycle holds a whole number of demands, so valleys lie a demand apart.

    A demand with one peak and no gaps blurs them by its deviation. A lumpy one does not.
    """
    sales = demand.sf(0)
    if _is_smooth(demand):
        step = min(math.sqrt(demand.variance()), demand.mean() / 4)
        return Spacing(max(1, int(step)), math.ceil(1.25 * demand.mean() / sales), is_smooth=True)
    lump = demand.quantile(1 - sales / 50)
    unit = common_unit(demand) if lump > MAX_STOPS else 1
    return Spacing(unit * (lump // (MAX_STOPS * unit + 1) + 1), 2 * lump, is_smooth=False)


def _is_smooth(demand: Pmf[int]) -> bool:
    outcomes, chances = list(demand), list(demand.values())
    peak = chances.index(max(chances))
    rises, falls = chances[: peak + 1], chances[peak:]
    has_one_peak = rises == sorted(rises) and falls == sorted(falls, reverse=True)
    has_no_gaps = len(outcomes) > outcomes[-1] - outcomes[0]
    return has_one_peak and has_no_gaps and len(outcomes) > FEW_OUTCOMES
