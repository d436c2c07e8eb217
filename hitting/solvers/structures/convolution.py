"""Expected visits of a one-way walk, with or without a clock, by convolution.

While the clock ticks, the mass that has not stopped is convolved with the steps, once for each
tick. When it stands still, or where there is none, the visits up to the first stopping state are
those of a free walk: the mass convolved with the renewal sequence.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array, RenewalSequence, convolve, trimmed
from hitting.pieces import Clocked, Walk, unclocked
from hitting.pmf import is_exact
from hitting.solvers.graph import too_many
from hitting.solvers.queries import as_function, note_state
from hitting.solvers.structures.window import Window

LONG = 100_000  # states; a passage that is longer is shown to `on_long` now and then


class Unsuited(Exception):
    """The general solver has to take over."""


class Layer(NamedTuple):
    """Positions at one reading of the clock (None without a clock), and a weight for each."""

    reading: Any
    positions: Array
    weights: Array


class Layers(NamedTuple):
    """The visits to running states and the chances of stopping ones; a state may recur."""

    visits: list[Layer]
    ends: list[Layer]


def states_at(reading: Any, positions: Array) -> list[Any]:
    """The states as the user's pieces see them."""
    return positions.tolist() if reading is None else list(zip(repeat(reading), positions.tolist()))


@define(slots=False)
class Convolver:
    """The passages of one walk, which share what the predicate has said.

    It is asked about reachable states only. With a tolerance, the thinnest tails are dropped and
    long sums go by FFT.
    """

    stop_pred: Callable[[Any], object]
    tick: Callable[[Any], Any] | None
    unit: int
    steps: Array  # steps[k] is the chance of the step k·unit
    renewal: RenewalSequence
    tolerance: float | None
    max_states: int
    answers: dict[Any, Window] = Factory(lambda: defaultdict(Window))

    @cached_property
    def possible_steps(self) -> tuple[int, Array]:
        """The shortest step, and the chances from there on."""
        return trimmed(self.steps)

    def passage(
        self, start: Any, must_step: bool = False, on_long: Callable[[int], None] | None = None
    ) -> Layers:
        """Follow the walk from a start, which with `must_step` counts as a running state."""
        reading, origin = None, start
        if self.tick and type(start) is tuple and len(start) == 2:
            reading, origin = start
        if type(origin) is not int or abs(origin) > 2**61 or (self.tick and reading is None):
            raise Unsuited
        residue = origin % abs(self.unit)
        walker = _Walker(self, start, on_long, residue, (origin - residue) // self.unit, reading)
        if must_step:
            walker.visit_and_step()
        if self.tick:
            walker.run_with_clock(self.tick)
        if len(walker.mass):
            walker.run_freely()
        return walker.found


def convolver_of(
    stop_pred: Any, transition: Any, tolerance: float | None, max_states: int
) -> Convolver | None:
    """The convolver of a one-way walk in floats; None for other transitions."""
    walk = unclocked(transition)
    if not isinstance(walk, Walk) or is_exact(walk.steps) or not walk.one_way:
        return None
    tick = transition.tick if isinstance(transition, Clocked) else None
    unit, steps, renewal = walk.one_way
    if not tolerance:
        renewal = RenewalSequence(steps, rough=False)
    return Convolver(as_function(stop_pred), tick, unit, steps, renewal, tolerance, max_states)


@define
class _Walker:
    """Probability on its way: `mass[k]` is at the position `residue + unit * (first + k)`."""

    convolver: Convolver
    start: Any
    on_long: Callable[[int], None] | None
    residue: int
    first: int
    reading: Any
    mass: Array = Factory(lambda: np.ones(1))
    found: Layers = Factory(lambda: Layers([], []))
    spent: int = 0
    asked: int = 0

    def visit_and_step(self) -> None:
        """Count the mass as visits where it is, and move it on by one step."""
        floor = self.convolver.tolerance**2 if self.convolver.tolerance else 1e-300
        self.found.visits.append(self._layer(self.mass))
        skipped, self.mass = trimmed(self.mass, floor)
        if len(self.mass):
            shortest, steps = self.convolver.possible_steps
            dropped, self.mass = trimmed(self._convolved(self.mass, steps), floor)
            self.first += skipped + shortest + dropped
        if self.convolver.tick:
            self.reading = self.convolver.tick(self.reading)

    def run_with_clock(self, tick: Callable[[Any], Any]) -> None:
        """Step until the clock stands still or all has stopped."""
        edges = np.count_nonzero(self.convolver.steps)
        readings = set()
        repeats = 0
        while len(self.mass) and tick(self.reading) != self.reading:
            repeats += self.reading in readings
            readings.add(self.reading)
            if repeats > 50 + self.asked * edges / 100:  # solving the equations is quicker
                raise Unsuited
            stopped = self.mass * self._stops()
            self._spend(int(np.count_nonzero(self.mass)) + 10)
            self.found.ends.append(self._layer(stopped))
            self.mass = self.mass - stopped
            self.visit_and_step()

    def _stops(self) -> Array:
        """Whether the walk stops, wherever there is mass."""
        window = self.convolver.answers[self.reading, self.residue]
        goes_on = window.at(self.first, self.first + len(self.mass) - 1)
        new = np.isnan(goes_on).nonzero()[0]
        if len(new):
            new = new[self.mass[new] > 0]
            goes_on[new] = self._goes_on(self._positions(new))
            self.asked += len(new)
        return goes_on == 0  # type: ignore[no-any-return]

    def run_freely(self) -> None:
        """Follow the free walk to its first stopping state, and see where it lands."""
        reached, cut = self._free_visits()
        mass, steps = self.mass, self.convolver.steps
        landing = np.zeros(max(len(steps), len(mass) - cut))
        if cut < len(mass):
            landing[: len(mass) - cut] = mass[cut:]
        last_visits = reached[max(0, cut - len(steps)) : cut]
        if len(last_visits):
            landing[: len(steps) - 1] += self._convolved(last_visits, steps)[len(last_visits) :]
        ends = self._layer(landing, cut)
        if any(self._goes_on(ends.positions)):  # it can run on past a stopping state
            raise Unsuited
        self.found.visits.append(self._layer(reached[:cut]))
        self.found.ends.append(ends)

    def _free_visits(self) -> tuple[Array, int]:
        """The visits on a stretch that doubles until it holds a stopping state; and its offset."""
        done, size = 0, max(len(self.mass), len(self.convolver.steps), 32)
        while True:
            reached = self._convolved(self.mass, self.convolver.renewal(size))[:size]
            offsets = done + reached[done:].nonzero()[0]
            stop = self._first_stop(self._positions(offsets))
            if stop is not None:
                return reached, int(offsets[stop])
            self._spend(max(len(offsets), (size - done) // 2))
            done, size = size, 2 * size

    def _layer(self, weights: Array, shift: int = 0) -> Layer:
        offsets = weights.nonzero()[0]
        return Layer(self.reading, self._positions(offsets, shift), weights[offsets])

    def _positions(self, offsets: Array, shift: int = 0) -> Array:
        origin = self.residue + self.convolver.unit * (self.first + shift)
        positions: Array = origin + self.convolver.unit * offsets
        return positions

    def _convolved(self, a: Array, b: Array) -> Array:
        return convolve(a, b, rough=bool(self.convolver.tolerance))

    def _spend(self, states: int) -> None:
        has_doubled = (self.spent + states).bit_length() > self.spent.bit_length()
        self.spent += states
        if self.on_long and has_doubled and self.spent > LONG:
            self.on_long(self.residue + self.convolver.unit * self.first)
        if self.spent > self.convolver.max_states:
            raise too_many(self.start, self.convolver.max_states)

    def _goes_on(self, positions: Array) -> list[bool]:
        stop_pred = self.convolver.stop_pred
        answers = []
        for state in states_at(self.reading, positions):
            try:
                answers.append(not stop_pred(state))
            except Exception as error:
                note_state(error, state)
                raise
        return answers

    def _first_stop(self, positions: Array) -> int | None:
        stop_pred = self.convolver.stop_pred
        for k, state in enumerate(states_at(self.reading, positions)):
            try:
                if stop_pred(state):
                    return k
            except Exception as error:
                note_state(error, state)
                raise
        return None
