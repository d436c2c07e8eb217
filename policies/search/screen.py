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
KEPT = 24  # contenders, from one size to the next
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
    step: int
    size: Size
    on_leader: Callable[[Point, float, float], None]  # is told its cost and its cycle length
    points: list[Point] = Factory(list)
    _places: dict[Point, int] = Factory(dict)
    _scores: list[Score] = Factory(list)
    _samples: list[tuple[Sample, int]] = Factory(list)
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
        return [self.points[k] for k in self.standings.contenders(ERRORS)]

    def valleys(self) -> list[Point]:
        """The leader, and the best points that have no better neighbour, where those come close."""
        found = (self.points[k] for k in self.standings.merit.argsort()[:100] if self._is_valley(k))
        return list(dict.fromkeys([self.leader, *islice(found, VALLEYS)]))

    def run(self, points: Iterable[Point]) -> bool:
        """Those that are new, and members; False if there is none."""
        new = {x: policy for x in points if x not in self._places and (policy := self.member(x))}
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

    def settle(self, flat: float) -> None:
        """Step 2, until neighbours differ by no more than noise, or than that share of the cost."""
        while True:
            centres = self.valleys()
            if self.targets.given:
                centres += [self.points[k] for k in self.standings.merit.argsort()[:ALONG_A_TARGET]]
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
        size = Size(streams * (2 if longer > periods else 4), longer)
        kept = [*self.valleys(), *self.contenders()[:KEPT], *self._around([self.leader])]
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
        least = np.maximum(flat * abs(merit[k]), 2 * ERRORS * noise[around])
        return bool((np.abs(merit[around] - merit[k]) > least).any())
