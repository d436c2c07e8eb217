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
from hitting.pmf import whole_arrays
from policies.composing import fires, is_ageless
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


class CycleByPosition(NamedTuple):
    """One cycle by position, whatever the age."""

    visits: Weighted
    ends: Weighted
    length: float


def by_markov_renewal(model: Model, policy: Policy, start: int) -> Rates | None:
    """The rates; None where Fractions need to know whether the chain is finite."""
    assert isinstance(model, Backlog)
    if policy.trigger not in model.passages:
        if len(model.passages) >= REMEMBERED_TRIGGERS:
            model.passages.clear()
        model.passages[policy.trigger] = _Known()
    known: _Known = model.passages[policy.trigger]
    rates = _EmbeddedChain(model, policy, known, top_up_of(model, policy)).rates(start)
    return None if known.has_holes else rates


@define
class _Known:
    """The cycles of one trigger. They do not depend on the order rule, so policies share them."""

    passages: dict[tuple[int, int], CycleByPosition] = Factory(
        dict
    )  # by the first age and position
    solvers: dict[tuple[bool, int], Callable[[Any], Any]] = Factory(dict)
    has_holes: bool = False  # then a cycle may have no bound; looked for only in an exact item


def _passage(
    model: Backlog, policy: Policy, known: _Known, age: int, position: int
) -> CycleByPosition:
    """From an age and a position. At age 0 it takes at least one period."""
    is_aged = not is_ageless(policy.trigger)
    if not is_aged and fires(policy.trigger, position):  # the order has not lifted it far enough
        units, chances = whole_arrays("demand", model.demand)
        ends = Weighted(position - units, chances)
        if all(fires(policy.trigger, x) for x in ends.states.tolist()):
            return CycleByPosition(Weighted(np.array([position]), np.ones(1)), ends, length=1.0)
        is_aged = True
    for limit in (LONG_CYCLE, MAX_CYCLE):
        if (is_aged, limit) not in known.solvers:
            pieces = until_it_fires(model, policy.trigger, is_aged)
            known.solvers[is_aged, limit] = first_passage(
                *pieces, tolerance=TOLERANCE, max_states=limit
            )
        try:
            visits, ends, _ = known.solvers[is_aged, limit](
                (age, position) if is_aged else position
            )
            break
        except TooLarge:
            unit = math.gcd(*model.demand)
            if never_fires_below(policy, position - unit * (limit // 4), unit):
                raise never_orders(policy) from None
            if limit == MAX_CYCLE:
                raise
    if is_exact_item(model.item) and _has_holes(visits, ends):
        known.has_holes = True
    return CycleByPosition(_by_position(visits), _by_position(ends), float(visits.weights.sum()))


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
    known: _Known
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
        remembering = _EmbeddedChain(self.model, self.policy, self.known, cache(self.top_up))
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
        return self._restarted(self._cycle(start, age=1).ends)

    def _cycle(self, y: int, age: int = 0) -> CycleByPosition:
        passages = self.known.passages
        if (age, y) not in passages:
            if len(passages) > REMEMBERED_CYCLES:
                passages.clear()
            passages[age, y] = _passage(self.model, self.policy, self.known, age, y)
        return passages[age, y]

    def _top_ups(self, ends: Weighted) -> Array:
        return np.array([self.top_up(x) for x in ends.states.tolist()], np.int64)

    def _restarted(self, ends: Weighted) -> dict[int, float]:
        """The weights of the positions after topping up."""
        weights: dict[int, float] = {}
        for x, p in ends.items():
            y = x + self.top_up(x)
            weights[y] = weights.get(y, 0) + p
        return weights
