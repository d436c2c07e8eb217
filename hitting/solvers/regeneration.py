"""A process that restarts whenever it stops, as one chain that never does.

Its stationary distribution says how often each state is met. This is the plain method, which
`renewal_reward` and `lindley` are shortcuts to.
"""

import math
from collections.abc import Callable, Iterator
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from toolz import identity

from hitting.arrays import Array, Weighted
from hitting.errors import NeverStops
from hitting.pieces import Clocked, DelayLine, unclocked
from hitting.solvers.chains.stationary import LongRun, long_runs
from hitting.solvers.chains.truncation import close
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.queries import chain_query, stops

MAX_LINES = 400_000  # states of a delay line, where they are explored one by one


class Restarts(NamedTuple):
    """How the process restarts, where it first starts, and how far to follow it.

    Only `start` has the clock's reading in it. The functions take states without.
    """

    top_up: Callable[[Any], int]  # what is added to a position, or to the end of a delay line
    start: Any
    max_states: int = MAX_STATES
    tolerance: float | None = None
    cost: Callable[[Any], Any] | None = None  # a region is widened until its mean has settled too
    on_leak: Callable[[list[Any]], None] = lambda _: None  # sees states far out, and may raise


class Rates(NamedTuple):
    """For each step of the long run: the visits to running states, and the stops.

    The states are without a clock. A stop takes no time.
    """

    visits: Weighted
    ends: Weighted
    top_ups: Array  # one for each end
    is_whole: bool = True  # no unbounded part was cut off
    has_finite_cycles: bool = True

    @property
    def starts(self) -> Weighted:
        """The states in which the process restarts."""
        return Weighted(topped_up(self.ends.states, self.top_ups), self.ends.weights)


def topped_up(states: Array, amounts: Array) -> Array:
    """Positions, or delay lines in rows, with the amounts added."""
    if states.ndim == 1:
        return states + amounts
    lines = states.copy()
    lines[:, -1] += amounts
    return lines


def never_stops() -> NeverStops:
    """The error for a closed class without a stop in it."""
    return NeverStops("sooner or later the process no longer stops, so it has no cycles")


def settled_long_run(
    long_runs: Iterator[LongRun], restarts: Restarts, bare: Callable[[Any], Any] = identity
) -> LongRun:
    """The first long run that is whole, or in which the mean spread and cost have settled."""
    centre, before = None, [math.nan, math.nan]
    for long_run in long_runs:
        if long_run.is_whole:
            break
        shares = [(bare(state), share) for state, share in long_run.shares().items() if share]
        if centre is None:
            centre = _total(max(shares, key=itemgetter(1))[0])
        spread = sum(share * (1 + abs(_total(x) - centre)) for x, share in shares)
        cost = sum(share * restarts.cost(x) for x, share in shares) if restarts.cost else 0
        now = [spread, cost]
        if all(map(close, before, now, repeat(restarts.tolerance or 0))):
            break
        before = now
    return long_run


def _total(state: Any) -> Any:
    return sum(state) if type(state) is tuple else state


def rates_by_shares(stop_pred: Any, transition: Any, restarts: Restarts) -> Rates:
    """The rates, read off the stationary distribution."""
    is_clocked = isinstance(transition, Clocked)
    top_ups: dict[Any, int] = {}  # for the states in which it stops

    def bare(state: Any) -> Any:
        return state[1] if is_clocked else state

    ask_running = chain_query(lambda _: False, 0, 0, transition)

    def ask(state: Any) -> Any:
        if not stops(stop_pred, state):
            return ask_running(state)
        x = bare(state)
        amount = top_ups[state] = restarts.top_up(x)
        y = (*x[:-1], x[-1] + amount) if type(x) is tuple else x + amount
        return ask_running((0, y) if is_clocked else y)

    def on_leak(frontier: list[Any]) -> None:
        restarts.on_leak(list(map(bare, frontier)))

    is_line = isinstance(unclocked(transition), DelayLine)
    graph = Graph(ask, min(restarts.max_states, MAX_LINES) if is_line else restarts.max_states)
    found = long_runs(graph, restarts.start, restarts.tolerance, on_leak)
    long_run = settled_long_run(found, restarts, bare)
    if any(top_ups.keys().isdisjoint(each.states) for each in long_run.classes):
        raise never_stops()

    shares = long_run.shares()
    rates = rates_of(
        Weighted(np.array(list(map(bare, shares))), np.array(list(shares.values()))),
        is_end=np.array([state in top_ups for state in shares]),
        top_ups=np.array([top_ups.get(state, 0) for state in shares]),
    )
    return rates._replace(is_whole=long_run.is_whole, has_finite_cycles=long_run.is_whole)


def rates_of(shares: Weighted, is_end: Array, top_ups: Array) -> Rates:
    """The rates, given the shares of the states in which a step begins, before any restart."""
    states, weights = shares
    return Rates(
        visits=Weighted(topped_up(states, top_ups), weights),
        ends=Weighted(states[is_end], weights[is_end]),
        top_ups=top_ups[is_end],
    )
