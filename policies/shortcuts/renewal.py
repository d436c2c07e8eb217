"""Markov renewal reward, where the state is the position and that falls by a walk.

Each cycle is a `first_passage`. The positions in which cycles start form a chain of their own. Let
it stay in y for the mean length T(y) of a cycle from there; then with its shares of time π,

    cycles from y, for each period = π(y) / T(y)
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define, frozen
from toolz import partition_all

from hitting import first_passage
from hitting.arrays import Array, Weighted, merged
from hitting.errors import TooLarge
from policies.composing import Trigger, fires, is_ageless
from policies.item import is_exact_item
from policies.policy import Policy
from policies.shortcuts.backlog import Backlog
from policies.shortcuts.cycle_pieces import top_up_of, until_it_fires
from policies.shortcuts.drift import never_fires_below
from policies.shortcuts.model import Model
from policies.shortcuts.rates import Rates
from policies.shortcuts.stationary import cut_off_in_model
from policies.shortcuts.uniform_residues import uniform_rates
from policies.stability import never_orders
from policies.unbounded import TOLERANCE

LONG_CYCLE = 200_000  # states; before following a longer one, see whether the trigger fires at all
MAX_CYCLE = 12_000_000
MAX_STARTS = 200_000
REMEMBERED_CYCLES = 20_000
REMEMBERED_TRIGGERS = 64


class Passage(NamedTuple):
    """One cycle by position, whatever the age."""

    visits: Weighted
    ends: Weighted
    length: float


def by_renewal_reward(model: Model, policy: Policy, start: int) -> Rates | None:
    """The rates; None where Fractions need to know whether the chain is finite."""
    assert isinstance(model, Backlog)
    if policy.trigger not in model.passages:
        if len(model.passages) >= REMEMBERED_TRIGGERS:
            model.passages.clear()
        model.passages[policy.trigger] = _Passages(model, policy.trigger)
    passages: _Passages = model.passages[policy.trigger]
    rates = _EmbeddedChain(model, policy, passages, top_up_of(model, policy)).rates(start)
    return None if passages.may_be_endless else rates


@define
class _Passages:
    """The cycles of one trigger. They do not depend on the order rule, so policies share them."""

    model: Backlog
    trigger: Trigger
    may_be_endless: bool = False  # kept track of only for an item in Fractions
    _found: dict[tuple[int, int], Passage] = Factory(dict)
    _solvers: dict[tuple[bool, int], Callable[[Any], Any]] = Factory(dict)

    def of(self, age: int, position: int, policy: Policy) -> Passage:
        """The passage from an age and a position. At age 0 it takes at least one period."""
        if (age, position) not in self._found:
            if len(self._found) > REMEMBERED_CYCLES:
                self._found.clear()
            self._found[age, position] = self._followed(age, position, policy)
        return self._found[age, position]

    def _followed(self, age: int, position: int, policy: Policy) -> Passage:
        is_aged = not is_ageless(self.trigger) or fires(self.trigger, position)
        start = (age, position) if is_aged else position
        for limit in (LONG_CYCLE, MAX_CYCLE):
            try:
                visits, ends, _ = self._solver(is_aged, limit)(start)
                break
            except TooLarge:
                unit = math.gcd(*self.model.demand)
                if never_fires_below(policy, position - unit * (limit // 4), unit):
                    raise never_orders(policy) from None
                if limit == MAX_CYCLE:
                    raise
        if is_exact_item(self.model.item) and _has_holes(visits, ends):
            self.may_be_endless = True
        return Passage(_by_position(visits), _by_position(ends), float(visits.weights.sum()))

    def _solver(self, is_aged: bool, limit: int) -> Callable[[Any], Any]:
        if (is_aged, limit) not in self._solvers:
            pieces = until_it_fires(self.model, self.trigger, is_aged)
            solver = first_passage(*pieces, tolerance=TOLERANCE, max_states=limit)
            self._solvers[is_aged, limit] = solver
        return self._solvers[is_aged, limit]


def _by_position(states: Weighted) -> Weighted:
    if states.states.ndim == 1:
        return states
    return merged([Weighted(states.states[:, 1], states.weights)])


def _has_holes(visits: Weighted, ends: Weighted) -> bool:
    """Whether, at some age, it runs on below a position at which it fires."""
    highest: dict[Any, int] = {}
    for age, position in map(_age_and_position, ends.states.tolist()):
        highest[age] = max(position, highest.get(age, position))
    running = map(_age_and_position, visits.states.tolist())
    return any(position < highest.get(age, position) for age, position in running)


def _age_and_position(state: Any) -> Any:
    return state if type(state) is list else (None, state)


@frozen
class _EmbeddedChain:
    """The chain of the positions in which cycles start."""

    model: Backlog
    policy: Policy
    passages: _Passages
    top_up: Callable[[int], int]

    def rates(self, start: int) -> Rates:
        """By plain renewal if there is one such position, else by uniform residues if they hold."""
        opening = self._opening(start)
        first = next(iter(opening))
        cycle = self._cycle(first)
        top_ups = self._top_ups(cycle.ends)
        if len(opening) == 1 and (cycle.ends.states + top_ups == first).all():
            frequency = 1 / cycle.length
            return Rates(cycle.visits.scaled(frequency), cycle.ends.scaled(frequency), top_ups)
        modulus = int(np.gcd.reduce(top_ups))
        uniform = uniform_rates(
            self.model, self.policy.trigger, self.top_up, modulus, list(opening)
        )
        remembering = _EmbeddedChain(self.model, self.policy, self.passages, cache(self.top_up))
        return uniform or remembering._by_shares_of_time(opening)

    def _by_shares_of_time(self, opening: dict[int, float]) -> Rates:
        def transition(y: int | None) -> dict[Any, float]:
            if y is None:
                return opening
            cycle = self._cycle(y)
            leaving = 1 / max(cycle.length, 1)
            row = self._restarted(cycle.ends.scaled(leaving))
            if leaving < 1:
                row[y] = row.get(y, 0) + (1 - leaving)
            return row

        def position(y: int | None) -> int:
            return next(iter(opening)) if y is None else y

        shares, is_whole = cut_off_in_model(
            self.model, self.policy, transition, None, position, MAX_STARTS
        )
        visits, ends = [], []
        for batch in partition_all(1000, shares.items()):  # in batches, to spare memory
            cycles = [(self._cycle(y), share) for y, share in batch]
            visits.append(merged([c.visits.scaled(share / c.length) for c, share in cycles]))
            ends.append(merged([c.ends.scaled(share / c.length) for c, share in cycles]))
        all_ends = merged(ends)
        return Rates(merged(visits), all_ends, self._top_ups(all_ends), is_whole)

    def _opening(self, start: int) -> dict[int, float]:
        """The distribution of the first restart."""
        if fires(self.policy.trigger, start):
            return {start + self.top_up(start): 1.0}
        return self._restarted(self.passages.of(1, start, self.policy).ends)

    def _cycle(self, y: int) -> Passage:
        return self.passages.of(0, y, self.policy)

    def _top_ups(self, ends: Weighted) -> Array:
        return np.array([self.top_up(x) for x in ends.states.tolist()], np.int64)

    def _restarted(self, ends: Weighted) -> dict[int, float]:
        """The weights of the positions after topping up."""
        weights: dict[int, float] = {}
        for x, p in ends.items():
            y = x + self.top_up(x)
            weights[y] = weights.get(y, 0) + p
        return weights
