"""First passage of a walk, with or without a clock, by convolution.

While the clock ticks, the mass that has not stopped is convolved with the steps, once for each
tick. When it stands still, or where there is none, the visits up to the next stopping state are
those of a free walk: the mass convolved with the renewal sequence. That takes steps that all go one
way; under a countdown any will do.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import repeat
from operator import not_
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array, RenewalSequence, convolve, trimmed
from hitting.checks import Number
from hitting.pieces import Clocked, Stencil, Walk, one_less, unclocked
from hitting.pmf import is_exact
from hitting.solvers.graph import too_many
from hitting.solvers.queries import answers, as_function, leading_falsehoods
from hitting.solvers.structures.window import Window

UNDERFLOW = 1e-300  # a smaller chance is not followed
NEGLIGIBLE = 1e-22  # nor, with a tolerance, one below this and below the tolerance's square
PATIENCE = 50  # rounds at a reading that has been seen before, and meetings with each state
EDGES_IN_A_ROUND = 100  # what the general solver gets through in the same time


class Layer(NamedTuple):
    """Positions at one reading of the clock (None without a clock), and a weight for each."""

    reading: int | None
    positions: Array
    weights: Array

    def states(self) -> list[Any]:
        """As the user's pieces see them."""
        return _states_at(self.reading, self.positions)


class Layers(NamedTuple):
    """The visits to running states and the chances of stopping ones; a state may recur."""

    visits: list[Layer]
    ends: list[Layer]


def _states_at(reading: int | None, positions: Array) -> list[Any]:
    return positions.tolist() if reading is None else list(zip(repeat(reading), positions.tolist()))


@define
class Convolver:
    """The passages of one walk, which share what the predicate has said.

    It is asked about reachable states only. With a tolerance, long sums go by FFT.
    """

    stop_pred: Callable[[Any], object]
    tick: Callable[[int], int] | None
    stencil: Stencil
    renewal: RenewalSequence
    tolerance: float | None
    max_states: int
    goes_on: dict[tuple[int | None, int], Window] = Factory(lambda: defaultdict(Window))
    has_given_up: bool = False
    asked: int = 0  # states, in all passages

    def follows(self, state: Any) -> bool:
        """Whether the state is a whole position, after a whole reading if there is a clock."""
        if self.tick:
            if type(state) is not tuple or len(state) != 2 or not _is_small_int(state[0]):
                return False
            state = state[1]
        return _is_small_int(state)

    def passage(self, start: Any) -> Layers | None:
        """Follow the walk from a start; None where solving the equations is quicker."""
        if self.has_given_up or not self.follows(start):
            return None
        walker = _Walker(self, start, *self._located(start))
        with np.errstate(all="ignore"):
            found = walker.run()
        self.asked += walker.asked
        self.has_given_up = found is None
        return found

    def stops(self, state: Any) -> bool:
        """The predicate for any other solver, so that it is asked about no state twice."""
        if not self.follows(state):
            return bool(self.stop_pred(state))
        reading, residue, place = self._located(state)
        goes_on = self.goes_on[reading, residue].at(place, place)
        if np.isnan(goes_on[0]):
            goes_on[0] = not self.stop_pred(state)
        return not goes_on[0]

    def _located(self, state: Any) -> tuple[int | None, int, int]:
        """The reading, and the position as residue + unit · place."""
        reading, position = (int(state[0]), int(state[1])) if self.tick else (None, int(state))
        residue = position % abs(self.stencil.unit)
        return reading, residue, (position - residue) // self.stencil.unit


def _is_small_int(x: Any) -> bool:
    return isinstance(x, int | np.integer) and abs(int(x)) <= 2**61


def convolver_of(
    stop_pred: Any, transition: Any, tolerance: float | None, max_states: int, discount: Number = 1
) -> Convolver | None:
    """The convolver of a walk in floats; None for other transitions."""
    walk = unclocked(transition)
    if not isinstance(walk, Walk) or is_exact(walk.steps) or not walk.stencil or not discount:
        return None
    tick = transition.tick if isinstance(transition, Clocked) else None
    stencil = walk.stencil
    if stencil.shortest < 0 and tick is not one_less:
        return None
    renewal = walk.rough_renewal if tolerance else walk.renewal
    if discount != 1:
        stencil = stencil._replace(chances=stencil.chances * float(discount))
        renewal = RenewalSequence(stencil.from_zero(), rough=False, quitting=float(1 - discount))
    return Convolver(as_function(stop_pred), tick, stencil, renewal, tolerance, max_states)


@define
class _Walker:
    """Probability on its way: `mass[k]` is at the position `residue + unit * (first + k)`."""

    convolver: Convolver
    start: Any
    reading: int | None
    residue: int
    first: int
    mass: Array = Factory(lambda: np.ones(1))
    found: Layers = Factory(lambda: Layers([], []))
    spent: int = 0  # states, as often as they are met
    asked: int = 0  # those that were new

    def run(self) -> Layers | None:
        """Move on until all has stopped, unless that takes too many rounds at the same readings."""
        tick = self.convolver.tick
        readings: set[int | None] = set()
        repeats = 0
        while True:
            repeats += self.reading in readings
            readings.add(self.reading)
            if self._is_slow(repeats):
                return None
            if tick and self.reading is not None and tick(self.reading) != self.reading:
                self._stop()
                self._step()
                self.reading = tick(self.reading)
            else:
                self._run_to_next_stop()
                self._stop()
            if not len(self.mass):
                return self.found

    def _stop(self) -> None:
        """Take out the mass that is in stopping states, and any that is too slight to follow."""
        offsets = self.mass.nonzero()[0]
        self._spend(len(offsets) + 10)
        goes_on = self._window(len(self.mass))
        new = offsets[np.isnan(goes_on[offsets])]
        if len(new):
            stops = answers(self.convolver.stop_pred, self._states(new))
            goes_on[new] = list(map(not_, stops))
            self.asked += len(new)
        stopped = offsets[goes_on[offsets] == 0]
        if len(stopped):
            self.found.ends.append(self._layer(stopped, self.mass))
            self.mass[stopped] = 0
        if len(stopped) == len(offsets):
            self.mass = self.mass[:0]
        else:
            self._trim()

    def _step(self) -> None:
        """Count the mass as visits where it is, and move it on by one step."""
        if len(self.mass):
            self.found.visits.append(self._layer(self.mass.nonzero()[0], self.mass))
            self.mass = self._convolved(self.mass, self.convolver.stencil.chances)
            self.first += self.convolver.stencil.shortest
            self._trim()

    def _run_to_next_stop(self) -> None:
        """Count the free walk's visits before a stopping state, and see where it lands."""
        visits = self._free_visits()
        _, shortest, chances = self.convolver.stencil
        longest, cut = shortest + len(chances) - 1, len(visits)
        ahead = self.mass[cut:]
        landing = np.zeros(max(longest, len(ahead)))
        landing[: len(ahead)] = ahead
        if cut:
            self.found.visits.append(self._layer(visits.nonzero()[0], visits))
            recent = visits[-longest:]
            nearest = shortest - len(recent)  # where the first of those can land
            arriving = self._convolved(recent, chances)
            landing[max(nearest, 0) : longest] += arriving[max(-nearest, 0) :]
        self.mass, self.first = landing, self.first + cut

    def _free_visits(self) -> Array:
        """Up to the first stopping state, which is looked for on a stretch that doubles."""
        longest = self.convolver.stencil.shortest + len(self.convolver.stencil.chances)
        done, size = 0, max(len(self.mass), min(longest, 4096), 32)
        while True:
            visits = self._convolved(self.mass, self.convolver.renewal(size))[:size]
            offsets = done + visits[done:].nonzero()[0]
            running = self._leading_running(offsets, size)
            if running < len(offsets):
                self._spend(running)
                return visits[: offsets[running]]
            if visits[-longest:].max() <= UNDERFLOW:  # a discount has left nothing to follow
                return visits
            self._spend(max(running, (size - done) // 2))
            done, size = size, 2 * size

    def _leading_running(self, offsets: Array, size: int) -> int:
        """How many come before the first stopping state. Those beyond may be out of reach."""
        goes_on = self._window(size)
        known = goes_on[offsets]
        stops = (known == 0).nonzero()[0]
        count = int(stops[0]) if len(stops) else len(offsets)
        unknown = np.isnan(known[:count]).nonzero()[0]
        new = offsets[unknown]
        running = leading_falsehoods(self.convolver.stop_pred, self._states(new))
        goes_on[new[:running]] = 1
        self.asked += running
        if running == len(new):
            return count
        goes_on[new[running]] = 0
        return int(unknown[running])

    def _trim(self) -> None:
        tolerance = self.convolver.tolerance
        floor = min(tolerance**2, NEGLIGIBLE) if tolerance else UNDERFLOW
        skipped, self.mass = trimmed(self.mass, floor)
        self.first += skipped

    def _window(self, size: int) -> Array:
        """From the first position on: 1 where the walk goes on, 0 where not, NaN where unknown."""
        window = self.convolver.goes_on[self.reading, self.residue]
        return window.at(self.first, self.first + size - 1)

    def _layer(self, offsets: Array, weights: Array) -> Layer:
        return Layer(self.reading, self._positions(offsets), weights[offsets])

    def _states(self, offsets: Array) -> list[Any]:
        return _states_at(self.reading, self._positions(offsets))

    def _positions(self, offsets: Array) -> Array:
        unit = self.convolver.stencil.unit
        positions: Array = unit * offsets + (self.residue + unit * self.first)
        return positions

    def _convolved(self, a: Array, b: Array) -> Array:
        return convolve(a, b, rough=bool(self.convolver.tolerance))

    def _spend(self, states: int) -> None:
        """With a tolerance every meeting counts against the limit, since the mass soon runs out."""
        self.spent += states
        if (self.spent if self.convolver.tolerance else self.asked) > self.convolver.max_states:
            raise too_many(self.start, self.convolver.max_states)

    def _is_slow(self, repeats: int) -> bool:
        """Whether solving the equations would be quicker than further rounds."""
        if repeats <= PATIENCE:
            return False
        known = self.convolver.asked + self.asked
        edges = known * len(self.convolver.stencil.chances)
        meets_too_often = not self.convolver.tolerance and self.spent > PATIENCE * known
        return meets_too_often or repeats > PATIENCE + edges / EDGES_IN_A_ROUND
