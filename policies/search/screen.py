"""The screen: many members of a family run on the same demands, to find those that may be best.

1. A grid over all likely values runs on a few streams.
2. The best points of the best valleys get their neighbours, at a step that halves while the cost
   is seen to differ from one to the next.
3. When noise hides the differences, the contenders run on more streams, and 2 goes on.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np
from attrs import Factory, define
from toolz import groupby

from policies.composing import is_never
from policies.estimates.estimate import periods_needed
from policies.estimates.samples import Sample, Simulator, Size, sample
from policies.policy import Policy
from policies.search.landscape import Point, moved
from policies.search.problem import Targets
from policies.search.standings import Score, Standings, score_of, standings_of

ERRORS = 3.0  # standard errors, past which a candidate is out
VALLEYS = 3  # that are followed at a time
ALONG_A_TARGET = 4  # further points; in whole units, the cost jumps about along its edge
KEPT = 12  # contenders, from one size to the next
LUMPY_BEAM, LUMPY_MARGIN = 200, 0.1  # so many points within that share of the best
CYCLES = 6  # in a stream, at the least
LONG_ENOUGH = 2000  # periods; from there on, only the streams grow
MEASURE_OF = {"cycle_service_level": "timely_orders"}


@define
class Screen:
    """The points that have run at the present size."""

    simulator: Simulator
    targets: Targets
    member: Callable[[Point], Policy | None]  # None where the family has none
    directions: Callable[[int], Sequence[Point]]  # from a point to its neighbours, at a step
    start: Point
    step: int
    lumpy_step: int  # under lumpy demand, one that passes over no valley; else 0
    size: Size
    on_leader: Callable[[Point, float, float], None]  # is told its cost and its cycle length
    points: list[Point] = Factory(list)
    _places: dict[Point, int] = Factory(dict)
    _scores: list[Score] = Factory(list)
    _samples: list[tuple[Sample, int]] = Factory(list)
    _beaten: set[Point] = Factory(set)  # at a smaller size
    _standings: Standings | None = None

    @property
    def standings(self) -> Standings:
        """Of all the points."""
        self._standings = self._standings or standings_of(self._scores)
        return self._standings

    @property
    def leader(self) -> Point:
        """The best so far."""
        return self.points[self.standings.leader]

    def contenders(self) -> list[Point]:
        """Those that may be the best, the likeliest first."""
        return self._distinct(self.standings.contenders(ERRORS))

    def _distinct(self, places: Iterable[int]) -> list[Point]:
        """Points that ran exactly alike count as one, which is that nearest to the first point."""
        cost, margin = self.standings.cost, self.standings.margin
        alike = groupby(lambda k: (cost[k], margin[k]), places).values()
        return [min((self.points[k] for k in each), key=self._distance) for each in alike]

    def _distance(self, point: Point) -> float:
        return math.dist(point, self.start)

    def valleys(self) -> list[Point]:
        """The leader, and the best points that have no better neighbour, where those come close."""
        found = (self.points[k] for k in self.standings.merit.argsort()[:40] if self._is_valley(k))
        return list(dict.fromkeys([self.leader, *islice(found, VALLEYS)]))

    def run(self, points: Iterable[Point]) -> bool:
        """Those that are new, and members; False if there is none."""
        unknown = (x for x in points if x not in self._places and x not in self._beaten)
        new = {x: policy for x in unknown if (policy := self.member(x))}
        if not new:
            return False
        measures = [MEASURE_OF.get(rate, rate) for rate, _ in self.targets.given]
        found = sample(self.simulator, list(new.values()), self.size, measures)
        score = score_of(found, self.targets)
        for k, (point, policy) in enumerate(new.items()):
            if not (found.means.orders[k].any() or is_never(policy.trigger)):  # type: ignore[index]
                score.costs[k] = math.inf
            self._places[point] = len(self.points)
            self.points.append(point)
            self._samples.append((found, k))
        self._scores.append(score)
        self._standings = None
        return True

    def fill_in(self) -> None:
        """Under lumpy demand, valleys are narrow: look round all the good points, ever closer."""
        while self.lumpy_step:
            _, _, merit, noise, *_ = self.standings
            least = merit[self.standings.leader]
            is_good = merit - ERRORS * noise <= least + LUMPY_MARGIN * abs(least)
            self.run(
                self._around(self._distinct(k for k in merit.argsort() if is_good[k])[:LUMPY_BEAM])
            )
            if self.step <= self.lumpy_step:
                return
            self.step //= 2

    def settle(self, flat: float) -> None:
        """Step 2, until neighbours differ by no more than noise, or than that share of the cost."""
        while True:
            centres = self.valleys()
            if self.targets.given:
                centres += self._along_the_target()
            if self.run(self._around(centres)):
                self._report()
            elif self.step > 1 and any(self._is_steep(point, flat) for point in centres):
                self.step //= 2
            else:
                return

    def sharpen(self) -> None:
        """Step 3."""
        streams, periods = self.size
        longer = max(self.periods_needed(), 2 * periods if periods < LONG_ENOUGH else periods)
        size = Size(streams * (2 if longer > periods else 3), longer)
        most = LUMPY_BEAM if self.lumpy_step else KEPT * (2 if self.targets.given else 1)
        kept = [*self.valleys(), *self.contenders()[:most], *self._around([self.leader])]
        self._beaten |= set(self.points) - {
            self.points[k] for k in self.standings.contenders(ERRORS)
        }
        self._beaten -= set(self.valleys())
        self.size, self._places = size, {}
        self.points, self._scores, self._samples = [], [], []
        self.run(kept)

    def periods_needed(self) -> int:
        """More than now if the leader's streams are too short; else 0."""
        found, k = self._samples[self.standings.leader]
        policy = self.member(self.leader)
        assert policy
        if self.standings.cost[self.standings.leader] == math.inf and found.means.orders[k].any():  # type: ignore[index]
            return 0
        return periods_needed(found.only(k), policy, self.size, 0.02, CYCLES)

    def _along_the_target(self) -> list[Point]:
        """The best by merit, and the cheapest that is surely on target."""
        found = self.standings
        safe = np.where(found.may_meet(-ERRORS), found.cost, math.inf).argmin()
        return [*self._distinct(found.merit.argsort()[:50])[:ALONG_A_TARGET], self.points[safe]]

    def _report(self) -> None:
        best = self.standings.leader
        if self.standings.may_meet(0)[best]:
            found, k = self._samples[best]
            orders = found.means.orders[k].mean()  # type: ignore[index]
            self.on_leader(self.leader, self.standings.cost[best], 1 / (orders or 1e-300))

    def _around(self, points: Iterable[Point]) -> list[Point]:
        return [moved(point, way, 1) for point in points for way in self.directions(self.step)]

    def _neighbours(self, point: Point) -> list[int]:
        """The places of those that have run, at a finite cost."""
        places = (self._places.get(each) for each in self._around([point]))
        return [k for k in places if k is not None and self.standings.merit[k] < math.inf]

    def _is_valley(self, k: int) -> bool:
        """Between the points, its floor may lie as far below it as its neighbours are above."""
        merit, noise = self.standings.merit, self.standings.noise
        around = merit[self._neighbours(self.points[k])]
        if merit[k] == math.inf or (around < merit[k]).any():
            return False
        depth = around.max(initial=merit[k]) - merit[k] if self.step > 1 else 0
        return bool(merit[k] - depth - ERRORS * noise[k] <= merit[self.standings.leader])

    def _is_steep(self, point: Point, flat: float) -> bool:
        merit, noise = self.standings.merit, self.standings.noise
        k, around = self._places[point], self._neighbours(point)
        if merit[k] == math.inf or not around:
            return merit[k] < math.inf or k == self.standings.leader
        least = np.maximum(flat * abs(merit[k]), ERRORS * noise[around])
        return bool((np.abs(merit[around] - merit[k]) > least).any())
