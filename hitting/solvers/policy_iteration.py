"""Policy iteration for optimal stopping, component by component from the end backwards.

    v(x) = min(stopping(x), running(x) + E[v(next)])

It starts by stopping wherever that is allowed. Then it prices the rule, and goes on wherever that
gains, until nothing does. So the set of states that go on only grows.
"""

import math
from collections import ChainMap, defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from attrs import Factory, define

from hitting.errors import HittingError
from hitting.solvers.components import components
from hitting.solvers.first_step_analysis import StateOf, fill_values
from hitting.solvers.graph import Graph, Region, Rows
from hitting.solvers.truncation import escapes, inexact, settled
from hitting.solvers.value_function import memoized

TIE = 1e-10  # in a cycle of floats, a step's gain below this share of its terms proves nothing


class Choice(NamedTuple):
    """A state's least cost, and whether to stop there."""

    value: Any
    stops: bool


def choices(
    graph: Graph, stopping: Callable[[Any], Any], tolerance: float | None
) -> Callable[[Any], Choice]:
    """The memoized function from a state to the best choice."""
    memo: dict[Any, Choice] = {}
    problem = _Stopping(graph, stopping)

    def fill(root: Any) -> None:
        values, is_whole = settled(graph, root, tolerance, problem, problem.final)
        for i, value in values.items():
            memo.setdefault(graph.states[i], Choice(value, stops=i not in problem.going))
            if is_whole:
                problem.final[graph.states[i]] = value

    return memoized(memo, fill)


@define
class _Stopping:
    graph: Graph
    stopping: Callable[[Any], Any]
    final: dict[Any, Any] = Factory(dict)  # the values that no truncation has touched
    going: set[int] = Factory(set)  # where the last solution goes on

    def solve(self, region: Region) -> dict[int, Any]:
        states, rows = self.graph.states, inexact(self.graph.rows, region)
        values = {i: self.final.get(states[i], rows.costs.get(i)) for i in region.ends}
        for i in region.frontier:  # as if it stopped; the chance of getting there is checked apart
            cost = self.stopping(states[i])
            values[i] = 0 if abs(cost) == math.inf else cost
        self.going.clear()
        for component, _ in components(region.inner, rows):
            values.update({i: self.stopping(states[i]) for i in component})
            self.going |= _Component(component, rows, values, states.__getitem__).improved()
        return {i: values[i] for i in region.inner + region.ends}

    def escapes(self, region: Region) -> dict[int, Any]:
        """The chances under the best rule; where nothing is paid at all, under going on."""
        values = self.solve(region)
        if any(values.values()) or any(self.graph.rows.costs[i] for i in region.inner):
            stops = [i for i in region.inner if i not in self.going]
            region = region._replace(inner=list(self.going), ends=region.ends + stops)
        return escapes(self.graph.rows, region)


class _Onward(NamedTuple):
    """The cost of going on until the state changes, and its terms' size if it is a finite float."""

    cost: Any
    size: float


@define
class _Component:
    """States whose `values` begin as their stopping costs, and end as their least costs."""

    members: list[int]
    rows: Rows
    values: dict[int, Any]
    state_of: StateOf

    def improved(self) -> set[int]:
        """The states in which it is best to go on."""
        going, undecided = self._first_rule()
        sources = defaultdict(list)
        for i in self.members:
            for j in self.rows.targets[i]:
                sources[j].append(i)
        while True:
            fill_values(list(going), self.rows, self.values, self.state_of)
            gainers, ties = self._greedy(undecided - going, sources)
            gainers = gainers or self._hidden_gainers(ties, going)
            if not gainers:
                return going
            going |= gainers

    def _first_rule(self) -> tuple[set[int], set[int]]:
        """The states that must go on, and those that may yet."""
        members = set(self.members)
        going = {i for i in members if self.values[i] == math.inf}
        costs = [self.rows.costs[i] for i in members]
        is_trap = all(members.issuperset(self.rows.targets[i]) for i in members)
        if not is_trap or min(costs) < 0:
            return going, members - going
        best = min(self.members, key=self.values.__getitem__)  # only never stopping can beat it
        if self.values[best] > 0 and max(costs) == 0:
            return members, set()
        return going, members - going - {best}

    def _greedy(
        self, undecided: set[int], sources: dict[int, list[int]]
    ) -> tuple[set[int], dict[int, float]]:
        """The states that gain by one more step, and the ties with the size of their terms.

        One step's value bounds the true one, so a switch may tip the states that lead there.
        """
        is_cycle = len(self.members) > 1
        gainers, ties = set(), {}
        queue = list(undecided)
        for i in queue:
            if i not in undecided or i in gainers:
                continue
            onward = self._onward(i)
            doubt = (TIE if is_cycle else 1e-15) * onward.size if onward.size else 0
            if onward.cost < self.values[i] - doubt:
                self.values[i] = onward.cost
                gainers.add(i)
                queue += sources[i]
            elif is_cycle and doubt and onward.cost <= self.values[i] + doubt:
                ties[i] = onward.size
        return gainers, ties

    def _onward(self, i: int) -> _Onward:
        cost = self.rows.costs[i]
        moves = [(j, p) for j, p in self.rows.edges(i) if j != i]
        if not moves:
            return _Onward(math.copysign(math.inf, cost) if cost else cost, 0)
        terms = [p * self.values[j] for j, p in moves]
        total, leave = cost + sum(terms), sum(p for _, p in moves)
        onward = total if leave == 1 else total / leave
        if type(onward) is not float or not math.isfinite(onward):
            return _Onward(onward, 0)
        return _Onward(onward, (abs(cost) + sum(map(abs, terms))) / leave)

    def _hidden_gainers(self, ties: dict[int, float], going: set[int]) -> set[int]:
        """The tied states that gain after all, since a gain too small to see is had very often.

        All go on, and the worst loser stops again until none loses.
        """
        while ties:
            trial: Any = ChainMap({}, self.values)
            try:
                fill_values([*going, *ties], self.rows, trial, self.state_of)
            except HittingError:  # together they would never stop
                del ties[min(ties, key=self.values.__getitem__)]
                continue
            gains = {i: (self.values[i] - trial[i]) / size for i, size in ties.items()}
            worst = min(gains, key=gains.__getitem__)
            if gains[worst] >= -TIE:
                return {i for i, gain in gains.items() if gain > TIE}
            del ties[worst]
        return set()
