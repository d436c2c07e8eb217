"""The screen: many members of a family run on the same demands, to find those that may be best.

1. `survey`: a grid over all likely values runs on a few streams.
2. `settle`: the best points of the best valleys get their neighbours, at a step that halves while
   the cost is seen to differ from one to the next.
3. `sharpen`: when noise hides the differences, the contenders run on more streams, and 2 goes on.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np
from attrs import Factory, define
from toolz import groupby

from policies.composing import is_never
from policies.estimates.estimate import periods_needed
from policies.estimates.samples import Sample, Simulator, Size, cost_of, sample, standard_error
from policies.policy import Policy
from policies.search.landscape import Point, moved
from policies.search.problem import Targets
from policies.search.region import Region
from policies.search.standings import Score, Standings, score_of, standings_of

ERRORS = 3.0  # standard errors, past which a candidate is out
VALLEYS, AMONG = 3, 40  # that are followed at a time, among so many of the best points
ALONG_A_TARGET = 4  # further points; in whole units, the cost jumps about along its edge
LONG_WALK = 4  # rounds: with so many moves the step grows again, and with none the walk ends
KEPT = 12  # contenders, from one size to the next; twice as many with a target
LUMPY_KEPT, LUMPY_MARGIN = 200, 0.1  # so many points, within that share of the best
ROUND = 1_000_000  # periods, for the points that are followed
IDLE = 5000  # periods, after which a policy that has not ordered never will
SCREENED_CYCLES = 6  # in a stream, at the least
SETTLED = 0.02  # the tolerance for the drift of a stream
FIRST_STREAMS = 16
BRIEF = 500  # periods; first streams that are shorter are doubled
HOPELESS = 4.0  # standard errors above the leader; twice as many under lumpy demand
DEARER = 0.005  # and that share of its cost more
MEASURE_OF = {"cycle_service_level": "timely_orders"}


@define
class Screen:
    """The points that have run at the present size."""

    simulator: Simulator
    targets: Targets
    region: Region
    member: Callable[[Point], Policy | None]  # None where the family has none
    size: Size
    on_leader: Callable[[Point, float, float], None] = lambda *_: None  # its cost, and its cycle
    step: int = 1
    _widest_step: int = 1
    _is_lumpy: bool = False
    _points: list[Point] = Factory(list)
    _places: dict[Point, int] = Factory(dict)
    _scores: list[Score] = Factory(list)
    _samples: list[tuple[Sample, int]] = Factory(list)  # for each point, with its row
    _beaten: set[Point] = Factory(set)  # at a smaller size
    _standings: Standings | None = None

    def survey(self, points: int, lumpy_step: int = 0) -> None:
        """Lumpy demand has narrow valleys: look round all good points, down to `lumpy_step`."""
        self.step, grid = self.region.grid(points)
        self._is_lumpy, self._widest_step = lumpy_step > 0, self.step
        self._run(grid)
        while self._is_lumpy:
            merit, noise = self.standings.merit, self.standings.noise
            least = merit[self.standings.leader]
            is_good = merit - ERRORS * noise <= least + LUMPY_MARGIN * abs(least)
            good = self._distinct(k for k in merit.argsort() if is_good[k])
            self._run(self._around(good[:LUMPY_KEPT]))
            if self.step <= lumpy_step:
                return
            self.step //= 2

    def settle(self, flat: float) -> None:
        """Until neighbours differ by no more than noise, or than that share of the cost."""
        while True:
            centres = self._walk()
            if self.step == 1 or not any(self._is_steep(point, flat) for point in centres):
                return
            self.step //= 2

    def _walk(self) -> list[Point]:
        """Run neighbours, until none is new or the leader stays put; then give the last centres."""
        moves = idle = 0
        while True:
            centres, before = self.valleys() + self._along_the_target(), self.leader
            if idle == LONG_WALK or not self._run(self._around(centres)):
                return centres
            self._report()
            moves, idle = (moves, idle + 1) if self.leader == before else (moves + 1, 0)
            if moves > LONG_WALK and not idle and self.step < self._widest_step:
                self.step *= 2

    def sharpen(self, gain: float = 0) -> None:
        """Begin anew, with larger samples of those that may be cheaper by that share."""
        valleys, size = [*self.valleys(), *self._safest()], self.next_size()
        most = self._fewer(
            LUMPY_KEPT if self._is_lumpy else KEPT * (2 if self.targets.given else 1)
        )
        still_in = self.standings.contenders(ERRORS, gain)
        kept = [*valleys, *self._distinct(still_in)[:most], *self._around([self.leader])]
        self._beaten |= set(self._points) - {self._points[k] for k in still_in} - set(valleys)
        if self.periods_needed() or not self._safest():  # then they may have lost to a mirage
            self._beaten.clear()
        self.size, self._places = size, {}
        self._points, self._scores, self._samples = [], [], []
        self._run(kept)

    def next_size(self) -> Size:
        """Longer streams where those are needed, and else more."""
        streams, periods = self.size
        needed = self.periods_needed()
        if streams == FIRST_STREAMS and (needed or periods < BRIEF):
            return Size(2 * streams, max(needed, 2 * periods))
        return Size(streams, needed) if needed else Size(3 * streams, periods)

    def periods_needed(self) -> int:
        """More than now, if the leader's streams are too short; else 0."""
        found = self._of_leader()
        if self.size.periods > IDLE and not found.means.orders.any():
            return 0
        error = SETTLED * self._scale(cost_of(found.means).mean())
        return periods_needed(found, self.leading_policy, self.size, error, SCREENED_CYCLES)

    @property
    def standings(self) -> Standings:
        """Of all the points."""
        self._standings = self._standings or standings_of(self._scores)
        return self._standings

    @property
    def leader(self) -> Point:
        """The best so far."""
        return self._points[self.standings.leader]

    @property
    def leading_policy(self) -> Policy:
        """That of the leader."""
        policy = self.member(self.leader)
        assert policy
        return policy

    def contenders(self) -> list[Point]:
        """Those that may be the best, the likeliest first."""
        return self._distinct(self.standings.contenders(ERRORS))

    def hopeless(self, leading_cost: float) -> set[Point]:
        """Those that are not worth an exact price, given the leader's. A target leaves all open."""
        if self.targets.given or self.periods_needed():
            return set()
        found = self.standings
        least = found.cost[found.leader]
        if leading_cost > least + ERRORS * standard_error(cost_of(self._of_leader().means)):
            return set()  # it has yet to show its long run
        errors = HOPELESS * (2 if self._is_lumpy else 1)
        is_dear = found.cost - errors * found.cost_noise > least + DEARER * abs(least)
        return {self._points[k] for k in np.flatnonzero(is_dear & (found.cost < math.inf))}

    def valleys(self) -> list[Point]:
        """The leader, and the best points that have no better neighbour, where those come close."""
        best, directions = self.standings.merit.argsort()[:AMONG], self.region.directions(self.step)
        found = (self._points[k] for k in best if self._is_valley(k, directions))
        return list(dict.fromkeys([self.leader, *islice(found, VALLEYS)]))

    def _run(self, points: Iterable[Point]) -> bool:
        """Those that are new, and members; False if there is none."""
        unknown = (x for x in points if x not in self._places and x not in self._beaten)
        new = {x: policy for x in unknown if (policy := self.member(x))}
        if not new:
            return False
        measures = [MEASURE_OF.get(rate, rate) for rate, _ in self.targets.given]
        found = sample(self.simulator, list(new.values()), self.size, measures)
        score, has_ordered = score_of(found, self.targets), np.any(found.means.orders, axis=1)
        for k, (point, policy) in enumerate(new.items()):
            if not (has_ordered[k] or is_never(policy.trigger)):
                score.costs[k] = math.inf
            self._places[point] = len(self._points)
            self._points.append(point)
            self._samples.append((found, k))
        self._scores.append(score)
        self._standings = None
        return True

    def _of_leader(self) -> Sample:
        found, k = self._samples[self.standings.leader]
        return found.only(k)

    def _report(self) -> None:
        best = self.standings.leader
        if self.standings.may_meet(0)[best]:
            orders = np.mean(self._of_leader().means.orders)
            self.on_leader(
                self.leader, self.standings.cost[best], 1 / orders if orders else math.inf
            )

    def _fewer(self, points: int) -> int:
        """As many of them as a round can afford."""
        return min(points, max(ROUND // math.prod(self.size), points // 12, 1))

    def _along_the_target(self) -> list[Point]:
        """The best by merit, and the cheapest that is surely on target."""
        if not self.targets.given:
            return []
        best = self._distinct(self.standings.merit.argsort()[:AMONG])
        return best[: self._fewer(ALONG_A_TARGET)] + self._safest()

    def _safest(self) -> list[Point]:
        """The cheapest that is surely on target, if any is."""
        safe = np.flatnonzero(self.standings.may_meet(-ERRORS))
        return [self._points[safe[self.standings.cost[safe].argmin()]]] if len(safe) else []

    def _distinct(self, places: Iterable[int]) -> list[Point]:
        """Points that ran exactly alike count as one: that nearest to the start."""
        cost, margin, start = self.standings.cost, self.standings.margin, self.region.start
        alike = groupby(lambda k: (cost[k], margin[k]), places).values()
        groups = ([self._points[k] for k in each] for each in alike)
        return [min(points, key=lambda point: math.dist(point, start)) for points in groups]

    def _around(self, points: Iterable[Point]) -> list[Point]:
        directions = self.region.directions(self.step)
        return [moved(point, way, 1) for point in points for way in directions]

    def _neighbours(self, k: int, directions: list[Point]) -> Iterator[int]:
        """The places of those that have run, at a finite cost."""
        merit = self.standings.merit
        places = (self._places.get(moved(self._points[k], way, 1)) for way in directions)
        return (j for j in places if j is not None and merit[j] < math.inf)

    def _is_valley(self, k: int, directions: list[Point]) -> bool:
        """Between the points, its floor may lie as far below it as its neighbours are above."""
        merit, noise = self.standings.merit, self.standings.noise
        if merit[k] == math.inf or any(
            merit[j] < merit[k] for j in self._neighbours(k, directions)
        ):
            return False
        around = merit[list(self._neighbours(k, directions))]
        depth = around.max(initial=merit[k]) - merit[k] if self.step > 1 else 0
        return bool(merit[k] - depth - ERRORS * noise[k] <= merit[self.standings.leader])

    def _is_steep(self, point: Point, flat: float) -> bool:
        """So it is too where nothing is known of its neighbours."""
        cost, noise = self.standings.cost, self.standings.cost_noise
        k = self._places[point]
        around = list(self._neighbours(k, self.region.directions(self.step)))
        if cost[k] == math.inf or not around:
            return cost[k] < math.inf or k == self.standings.leader
        least = np.maximum(flat * self._scale(cost[k]), ERRORS * noise[around])
        return bool((np.abs(cost[around] - cost[k]) > least).any())

    def _scale(self, cost: float) -> float:
        return max(abs(cost), self.simulator.least_cost)

    def is_decided(self, tolerance: float, errors: float) -> bool:
        """Whether the leader is on target, and none that may be is cheaper by the tolerance."""
        gain = tolerance * self._scale(self.standings.cost[self.standings.leader])
        return self.standings.is_decided(gain, errors)
