"""Markov renewal reward, for a one-way walk that restarts whenever it stops.

Each cycle is a passage, found by convolution. The positions in which cycles start form a chain of
their own, with the stationary distribution π. With T(y) the mean length of a cycle from y,

    cycles from y, for each step = π(y) / Σ π·T
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define, frozen
from toolz import partition_all

from hitting.arrays import Array, Weighted, merged
from hitting.solvers.chains.first_step_analysis import beyond_floats
from hitting.solvers.chains.stationary import long_runs
from hitting.solvers.graph import Graph
from hitting.solvers.queries import Answer, stops
from hitting.solvers.regeneration import Rates, Restarts, settled_long_run
from hitting.solvers.structures.convolution import Convolver, Layer, convolver_of
from hitting.solvers.uniform_residues import uniform_rates

ROUGHNESS = 1e-11  # a passage drops chances below the square of this
MAX_CYCLE = 12_000_000  # states
MAX_STARTS = 200_000
REMEMBERED = 20_000  # cycles


class PassageByPosition(NamedTuple):
    """A passage by position, whatever the clock."""

    visits: Weighted
    ends: Weighted
    length: float


def renewals_of(stop_pred: Any, transition: Any) -> "Renewals | None":
    """The cycles of a one-way walk in floats; None for other transitions."""
    convolver = convolver_of(stop_pred, transition, ROUGHNESS, MAX_CYCLE)
    return Renewals(convolver) if convolver else None


@define
class Renewals:
    """The cycles found so far. They do not depend on the top-ups, so all restarts share them."""

    convolver: Convolver
    cycles: dict[Any, PassageByPosition] = Factory(dict)

    def cycle(self, start: Any, on_leak: Callable[[list[Any]], None]) -> PassageByPosition:
        """The passage from a state, of at least one step."""
        if start not in self.cycles:
            if len(self.cycles) > REMEMBERED:
                self.cycles.clear()
            must_step = stops(self.convolver.stop_pred, start)
            with np.errstate(all="ignore"):
                layers = self.convolver.passage(start, must_step, lambda x: on_leak([x]))
                visits = _by_position(layers.visits)
                length = float(visits.weights.sum())
            if not math.isfinite(length):
                raise beyond_floats(start)
            self.cycles[start] = PassageByPosition(visits, _by_position(layers.ends), length)
        return self.cycles[start]

    def rates(self, restarts: Restarts) -> Rates:
        """The rates of the long run."""
        return _EmbeddedChain(self, restarts, cache(restarts.top_up)).rates()


def _by_position(layers: list[Layer]) -> Weighted:
    return merged([Weighted(layer.positions, layer.weights) for layer in layers])


@frozen
class _EmbeddedChain:
    """The chain of the positions in which cycles start."""

    renewals: Renewals
    restarts: Restarts
    top_up: Callable[[int], int]  # that of the restarts, remembered

    def rates(self) -> Rates:
        opening = self._opening()
        first = next(iter(opening))
        cycle = self._cycle(first)
        top_ups = np.array([self.restarts.top_up(x) for x in cycle.ends.states.tolist()], np.int64)
        if len(opening) == 1 and (cycle.ends.states + top_ups == first).all():  # plain renewal
            frequency = 1 / cycle.length
            return Rates(cycle.visits.scaled(frequency), cycle.ends.scaled(frequency), top_ups)
        modulus = int(np.gcd.reduce(top_ups))
        uniform = uniform_rates(
            self.renewals.convolver, self.restarts.top_up, modulus, list(opening)
        )
        return uniform or self._by_stationary_distribution(opening)

    def _by_stationary_distribution(self, opening: dict[int, float]) -> Rates:
        def ask(y: int | None) -> Answer:
            return 0, opening if y is None else self._restarted(self._cycle(y).ends)

        graph = Graph(ask, MAX_STARTS)
        found = long_runs(graph, None, self.restarts.tolerance, self.restarts.on_leak)
        long_run = settled_long_run(found, self.restarts)
        frequencies: dict[int, float] = {}
        for chance, starts, shares in long_run.classes:
            mean_length = shares @ np.array([self._cycle(y).length for y in starts])
            frequencies.update(zip(starts, chance * shares / mean_length, strict=True))
        return self._rates(frequencies)._replace(is_whole=long_run.is_whole)

    def _opening(self) -> dict[int, float]:
        """The distribution of the first restart."""
        convolver, start = self.renewals.convolver, self.restarts.start
        if not stops(convolver.stop_pred, start):
            return self._restarted(self.renewals.cycle(start, self.restarts.on_leak).ends)
        x = start[1] if convolver.tick else start
        return {x + self.restarts.top_up(x): 1.0}

    def _cycle(self, y: int) -> PassageByPosition:
        start = (0, y) if self.renewals.convolver.tick else y
        return self.renewals.cycle(start, self.restarts.on_leak)

    def _top_ups(self, ends: Weighted) -> Array:
        return np.array([self.top_up(x) for x in ends.states.tolist()], np.int64)

    def _restarted(self, ends: Weighted) -> dict[int, float]:
        """The distribution of the position after topping up."""
        chances: dict[int, float] = {}
        for x, p in zip(ends.states.tolist(), ends.weights.tolist(), strict=True):
            y = x + self.top_up(x)
            chances[y] = chances.get(y, 0) + p
        return chances

    def _rates(self, frequencies: dict[int, float]) -> Rates:
        """The rates, given how often a cycle starts in each position."""
        visits, ends = [], []
        for batch in partition_all(1000, frequencies.items()):  # in batches, to spare memory
            cycles = [(self._cycle(y), frequency) for y, frequency in batch]
            visits.append(merged([cycle.visits.scaled(frequency) for cycle, frequency in cycles]))
            ends.append(merged([cycle.ends.scaled(frequency) for cycle, frequency in cycles]))
        all_ends = merged(ends)
        return Rates(merged(visits), all_ends, self._top_ups(all_ends))
