"""A decision problem: asking about each state's actions, and a region of it laid out in arrays.

A *pair* is a state with one of its actions. A policy is an array that holds a pair for each state.
"""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen

from hitting.arrays import Array, counting
from hitting.checks import brief
from hitting.errors import HittingError, TooLarge
from hitting.solvers.graph import Graph, Region, Rows
from hitting.solvers.queries import (
    Answer,
    Ask,
    as_function,
    checked_cost,
    checked_edges,
    note_state,
)

MAX_EDGES = 40_000_000
MAX_PRECISE_EDGES = 300_000


class Options(NamedTuple):
    """A state's actions, and for each its cost, its successors and their chances."""

    actions: list[Any]
    costs: list[Any]
    successors: list[tuple[Any, ...]]
    chances: list[tuple[Any, ...]]


def decision_query(
    stop_pred: Any, running: Any, stopping: Any, transition: Any, actions: Any
) -> Ask:
    """The pieces as one function of the state, for a Graph.

    A running state has its Options in place of a cost, and leads to all that any action does.
    """
    stop_pred, stopping, actions = map(as_function, (stop_pred, stopping, actions))
    edges = 0

    def ask(x: Any) -> Answer:
        nonlocal edges
        try:
            is_end = stop_pred(x)
            cost = stopping(x) if is_end else None
            listed = None if is_end else _listed(actions(x))
        except Exception as error:
            note_state(error, x)
            raise
        if is_end:
            return checked_cost("stopping", x, cost), None
        if not listed:
            raise HittingError(f"state {brief(x)} has no action; give it one, or stop there")
        options = Options(listed, [], [], [])
        for action in listed:
            cost, successors, chances = _answer(running, transition, x, action)
            options.costs.append(cost)
            options.successors.append(successors)
            options.chances.append(chances)
            edges += len(chances)
        if edges > MAX_EDGES:
            raise TooLarge(f"the actions have over {MAX_EDGES:,} transitions; allow fewer")
        return options, dict.fromkeys(chain.from_iterable(options.successors), 1)

    return ask


def _listed(actions: Any) -> list[Any]:
    if isinstance(actions, str) or not isinstance(actions, Iterable):
        raise HittingError(f"actions must give a collection of actions, got {brief(actions)}")
    return list(actions)


def _answer(running: Any, transition: Any, x: Any, action: Any) -> tuple[Any, Any, Any]:
    try:
        cost = running(x, action) if callable(running) else running
        row = transition(x, action)
        if type(cost) is not int and (type(cost) is not float or cost != cost):
            cost = checked_cost("running", x, cost)
        return cost, *checked_edges(x, row)
    except Exception as error:
        error.add_note(f"raised at state {brief(x)} and action {brief(action)}")
        raise


@frozen(eq=False, slots=False)
class Decisions:
    """The states 0, 1, … up to `size`, their pairs, and the pairs' edges, each in that order.

    The states from `size` on are ends, whose values are known.
    """

    size: int
    state: Array  # of each pair
    cost: Array
    pair: Array  # of each edge
    target: Array
    chance: Array
    ends: Array

    @property
    def is_in_floats(self) -> bool:
        return bool(self.chance.dtype == float)

    @cached_property
    def first_pair(self) -> Array:
        """Of each state, and one past the last."""
        return self.state.searchsorted(np.arange(self.size + 1))

    @cached_property
    def first_edge(self) -> Array:
        """Of each pair, and one past the last."""
        return np.append(0, np.bincount(self.pair, minlength=len(self.state)).cumsum())

    def total(self, by_edge: Array) -> Array:
        """For each pair, the sum over its edges."""
        return np.add.reduceat(by_edge, self.first_edge[:-1])

    def expected(self, values: Array) -> Array:
        """For each pair, the expected value of the next state."""
        return self.total(self.chance * values[self.target])

    def leads_to(self, is_marked: Array) -> Array:
        """Which pairs can lead to a marked state."""
        return np.logical_or.reduceat(is_marked[self.target], self.first_edge[:-1])

    def least(self, by_pair: Array) -> Array:
        """For each state, the least over its pairs."""
        return np.minimum.reduceat(by_pair, self.first_pair[:-1])

    def first(self, is_marked: Array) -> Array:
        """Each state's first marked pair, or -1."""
        none = len(is_marked)
        found = self.least(np.where(is_marked, np.arange(none), none))
        return np.where(found == none, -1, found)

    def rows(self, policy: Array, costs: Array | None = None) -> Rows:
        """The chain of a policy; with `costs`, one for each state, in place of its own."""
        counts = np.diff(self.first_edge)[policy]
        edges = np.repeat(self.first_edge[policy], counts) + counting(counts)
        targets, chances = self.target[edges].tolist(), self.chance[edges].tolist()
        spans = list(map(slice, (counts.cumsum() - counts).tolist(), counts.cumsum().tolist()))
        return Rows(
            costs=dict(enumerate((self.cost[policy] if costs is None else costs).tolist())),
            targets=dict(enumerate(map(targets.__getitem__, spans))),
            chances=dict(enumerate(map(chances.__getitem__, spans))),
        )

    def only(self, is_kept: Array) -> "Decisions":
        """The problem with some of the pairs, at least one for each state."""
        edges = is_kept[self.pair]
        return evolve(
            self,
            state=self.state[is_kept],
            cost=self.cost[is_kept],
            pair=(is_kept.cumsum() - 1)[self.pair[edges]],
            target=self.target[edges],
            chance=self.chance[edges],
        )

    def in_decimals(self) -> "Decisions":
        """The same floats as Decimals, with each pair's chances adding up to 1."""
        if len(self.target) > MAX_PRECISE_EDGES:
            raise TooLarge(
                "some actions are too nearly equal, and repeat too often, for floats to tell which "
                f"is best, and there are over {MAX_PRECISE_EDGES:,} transitions; use fewer states, "
                "or a discount below 1"
            )
        decimals: Any = np.frompyfunc(Decimal, 1, 1)
        chance = decimals(self.chance)
        chance /= self.total(chance)[self.pair]
        return evolve(self, cost=decimals(self.cost), chance=chance, ends=decimals(self.ends))


def is_finite(values: Array) -> Array:
    """For floats, Fractions and Decimals alike."""
    return np.abs(values) < math.inf


def decisions_of(
    graph: Graph, region: Region, ends: Mapping[int, Any], in_floats: bool
) -> Decisions:
    """A region's running states, in its order, and then the `ends`, in theirs."""
    options: list[Options] = [graph.rows.costs[i] for i in region.inner]
    place = {graph.states[i]: k for k, i in enumerate([*region.inner, *ends])}
    costs = [cost for each in options for cost in each.costs]
    chances = [row for each in options for row in each.chances]
    successors = chain.from_iterable(row for each in options for row in each.successors)
    numbers = *(row[0] for row in chances), *costs, *ends.values()
    in_floats = in_floats or any(type(x) is float and math.isfinite(x) for x in numbers)
    counts = list(map(len, chances))
    return Decisions(
        size=len(options),
        state=np.repeat(np.arange(len(options)), [len(each.actions) for each in options]),
        cost=_numbers(costs, in_floats),
        pair=np.repeat(np.arange(len(costs)), counts),
        target=np.fromiter(map(place.__getitem__, successors), int, sum(counts)),
        chance=_numbers(chain.from_iterable(chances), in_floats),
        ends=_numbers(ends.values(), in_floats),
    )


def _numbers(given: Iterable[Any], in_floats: bool) -> Array:
    if in_floats:
        return np.fromiter(given, float)
    return np.array([x if type(x) is float else Fraction(x) for x in given], object)
