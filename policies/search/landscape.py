"""The cost of a family's members as a function of whole parameters, remembered point by point."""

import math
from collections.abc import Callable
from typing import NamedTuple

from attrs import Factory, define

from hitting import Pmf
from hitting.errors import TooLarge
from policies.policy import Policy
from policies.results import Evaluation
from policies.search.problem import NoMember, Problem
from policies.search.shortfall import common_unit
from policies.stability import Unstable

MAX_TRIALS = 50_000
MAX_STOPS = 100  # of a sweep, within one lump of demand
NO_GAIN = 1 - 1e-12
LEAST_UNDER_LOST_SALES = {"s": -1, "r": -1, "S": 0}  # the position is never below 0

Point = tuple[int, ...]


def moved(point: Point, direction: Point, distance: int) -> Point:
    """The point so far along a direction."""
    return tuple([x + distance * step for x, step in zip(point, direction, strict=True)])


def axes(size: int) -> list[Point]:
    """The directions in which one parameter rises."""
    return [tuple(int(j == k) for j in range(size)) for k in range(size)]


class Trial(NamedTuple):
    """A point that was tried. It has an evaluation, or else the fault that prevents one."""

    point: Point
    missed: float = math.inf  # how far it falls short of the targets
    cost: float = math.inf
    evaluation: Evaluation | None = None
    fault: Exception | None = None

    @property
    def rank(self) -> tuple[float, float]:
        """Meeting the targets comes first, and then the cost."""
        return self.missed, self.cost

    def beats(self, other: "Trial") -> bool:
        """Whether it is better by more than rounding."""
        if self.missed or other.missed:
            return self.missed < other.missed * (1 - 1e-9)
        return self.cost < other.cost * NO_GAIN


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
        return math.inf if self.best.missed else self.best.cost * NO_GAIN

    def _tried(self, point: Point) -> Trial:
        parameters = dict(zip(self.names, point, strict=True))
        if parameters != within_reach(self.problem, parameters):
            return Trial(point, fault=NoMember("under lost sales the position is never below 0"))
        try:
            policy = self.member(**parameters)
        except (ValueError, LookupError) as error:
            return Trial(point, fault=error.with_traceback(None))
        try:
            found = self.problem.price(policy)
        except (Unstable, TooLarge) as error:
            return Trial(point, fault=error.with_traceback(None))
        return Trial(point, self.problem.targets.missed_by(found), found.average_cost, found)


def within_reach(problem: Problem, parameters: dict[str, int]) -> dict[str, int]:
    """The parameters, with levels raised to where lower ones would make no difference."""
    least = LEAST_UNDER_LOST_SALES if problem.item.shortage == "lost" else {}
    return {name: max(value, least.get(name, value)) for name, value in parameters.items()}


class Relief(NamedTuple):
    """How demand shapes the landscape, in units of stock."""

    grain: int  # no valley is narrower than about this
    reach: int  # the next valley is no further off than about this
    is_smooth: bool


def relief_of(demand: Pmf[int]) -> Relief:
    """A cycle holds a whole number of demands, so valleys lie a demand apart.

    A demand with one peak and no gaps blurs them by its deviation. A lumpy one does not.
    """
    outcomes, chances = list(demand), list(demand.values())
    peak = chances.index(max(chances))
    rises, falls = chances[: peak + 1], chances[peak:]
    has_one_peak = rises == sorted(rises) and falls == sorted(falls, reverse=True)
    sales = demand.sf(0)
    if has_one_peak and len(outcomes) > max(outcomes[-1] - outcomes[0], 8):
        deviation = math.sqrt(demand.variance())
        grain = min(deviation, demand.mean() / 4)
        return Relief(max(1, int(grain)), math.ceil(1.25 * demand.mean() / sales), is_smooth=True)
    large = demand.quantile(1 - sales / 50)
    unit = common_unit(demand) if large > MAX_STOPS else 1
    return Relief(unit * (large // (MAX_STOPS * unit + 1) + 1), 2 * large, is_smooth=False)
