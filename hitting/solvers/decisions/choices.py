"""The best action and its value, memoized, on a decision problem that is explored as needed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define, evolve

from hitting.arrays import Array
from hitting.solvers.chains.first_step_analysis import fill_values
from hitting.solvers.chains.stationary import halfway_back
from hitting.solvers.chains.truncation import settled
from hitting.solvers.chains.value_function import memoized
from hitting.solvers.decisions.gain_and_bias import Average, least_averages
from hitting.solvers.decisions.pairs import Decisions, decisions_of
from hitting.solvers.decisions.policy_iteration import least_totals
from hitting.solvers.graph import Graph, Region

SOLVED_WHOLE = 10_000  # states; no tolerance cuts off a problem that has no more


class Choice(NamedTuple):
    """A state's least cost, and the action that attains it; None where the process stops."""

    value: Any
    action: Any


def choices(
    solver: "LeastTotals | LeastAverages", tolerance: float | None, is_wary: bool = False
) -> Callable[[Any], Choice]:
    """The memoized function from a state to the best choice.

    If it is wary, it cuts nothing off a problem that turns out to be finite and of modest size.
    """
    memo: dict[Any, Choice] = {}
    graph = solver.graph

    def fill(root: Any) -> None:
        is_small = (
            is_wary
            and tolerance
            and not graph.reach(root, min(SOLVED_WHOLE, graph.max_states)).frontier
        )
        values, is_whole = settled(
            graph, root, None if is_small else tolerance, solver, solver.final
        )
        for i, value in values.items():
            memo.setdefault(graph.states[i], Choice(value, solver.actions.get(i)))
        if is_whole and isinstance(solver, LeastTotals):
            solver.final.update({graph.states[i]: value for i, value in values.items()})

    return memoized(memo, fill)


def _actions(graph: Graph, region: Region, problem: Decisions, policy: Array) -> dict[int, Any]:
    places = (policy - problem.first_pair[:-1]).tolist()
    return {i: graph.rows.costs[i].actions[k] for i, k in zip(region.inner, places, strict=True)}


class _Totals(NamedTuple):
    region: Region
    problem: Decisions
    policy: Array
    values: dict[int, Any]


class _Averages(NamedTuple):
    region: Region
    problem: Decisions  # with its frontier still open
    best: Average


@define
class LeastTotals:
    """The least totals on any region. At its frontier the process stops, and pays `at_frontier`."""

    graph: Graph
    discount: Any
    at_frontier: Callable[[Any], Any] = lambda _: 0
    is_wary: bool = False  # of a prize beyond the frontier that the best policy so far keeps from
    final: dict[Any, Any] = Factory(dict)  # the values that no truncation has touched
    actions: dict[int, Any] = Factory(dict)  # those of the last region
    _last: _Totals | None = None  # kept only where `escapes` will need it

    def solve(self, region: Region) -> dict[int, Any]:
        if self._last and self._last.region is region:
            return self._last.values
        states, costs = self.graph.states, self.graph.rows.costs
        values = {i: self.final.get(states[i], costs.get(i)) for i in region.ends}
        if not region.inner:
            return values
        ends = values | {i: self.at_frontier(states[i]) for i in region.frontier}
        in_floats = bool(region.frontier) or type(self.discount) is float
        problem = decisions_of(self.graph, region, ends, in_floats)
        policy, found = least_totals(problem, self.discount, lambda k: states[region.inner[k]])
        values.update(zip(region.inner, found.tolist(), strict=False))
        self.actions = _actions(self.graph, region, problem, policy)
        self._last = _Totals(region, problem, policy, values) if region.frontier else None
        return values

    def escapes(self, region: Region) -> dict[int, Any]:
        """The chances under the best policy, or under any if nothing is paid or it is wary."""
        values = self.solve(region)
        assert self._last
        problem, policy = self._last.problem, self._last.policy
        is_frontier = np.arange(len(problem.ends)) >= len(region.ends)
        escaping = evolve(problem, cost=0 * problem.cost, ends=np.where(is_frontier, -1.0, 0))
        is_wary = self.is_wary and self.discount < 1 and problem.size < 5 * SOLVED_WHOLE
        if not is_wary and (any(values.values()) or problem.cost.any()):
            escaping = escaping.only(np.isin(np.arange(len(problem.cost)), policy))
        chances = -least_totals(escaping, self.discount, int).values
        return dict(zip([*region.inner, *region.ends], chances.tolist(), strict=False))


@define
class LeastAverages:
    """The least averages on any region. A step to its frontier is turned half of the way back."""

    graph: Graph
    final: dict[Any, Any] = Factory(dict)  # stays empty: a gain cannot be built upon
    actions: dict[int, Any] = Factory(dict)
    _last: _Averages | None = None

    def solve(self, region: Region) -> dict[int, Any]:
        return dict(zip(region.inner, self._solved(region).best.gain.tolist(), strict=True))

    def _solved(self, region: Region) -> _Averages:
        if not (self._last and self._last.region is region):
            ends = dict.fromkeys(region.frontier, 0)
            open_ = decisions_of(self.graph, region, ends, in_floats=bool(ends))
            closed = self._closed(open_, region)
            best = least_averages(closed, lambda k: self.graph.states[region.inner[k]])
            self.actions = _actions(self.graph, region, closed, best.policy)
            self._last = _Averages(region, open_, best)
        return self._last

    def _closed(self, problem: Decisions, region: Region) -> Decisions:
        if not region.frontier:
            return problem
        place = {i: k for k, i in enumerate(region.inner)}
        back = np.zeros(problem.size, int)
        for i, ancestor in halfway_back(self.graph.rows, region).items():
            back[place[i]] = place[ancestor]
        is_out = problem.target >= problem.size
        target = np.where(is_out, back[problem.state[problem.pair]], problem.target)
        return evolve(problem, target=target, ends=problem.ends[:0])

    def escapes(self, region: Region) -> dict[int, Any]:
        """The chance, under the best policy, of reaching the frontier before an anchor (again)."""
        _, problem, best = self._solved(region)
        rows = problem.rows(best.policy, costs=np.zeros(problem.size))
        chances = dict.fromkeys(range(problem.size, problem.size + len(problem.ends)), 1.0)
        chances.update(dict.fromkeys(best.anchors, 0.0))
        fill_values([k for k in range(problem.size) if k not in chances], rows, chances, int)
        cycle = max(sum(p * chances[j] for j, p in rows.edges(k)) for k in best.anchors)
        return {i: chances[k] + cycle for k, i in enumerate(region.inner)}
