"""Expected visits of a one-way walk, with or without a clock, by convolution."""

from collections.abc import Callable
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, define

from hitting.arrays import Array, convolve, renewal, trimmed
from hitting.checks import brief
from hitting.pieces import Clocked, walk_in
from hitting.pmf import is_exact
from hitting.solvers.graph import too_many
from hitting.solvers.tape import Tape


class Layer(NamedTuple):
    """Positions at one reading of the clock (None without a clock), and a weight for each."""

    tick: Any
    positions: Array
    weights: Array


def states_of(tick: Any, positions: Array) -> list[Any]:
    """The states as the user's pieces see them."""
    return positions.tolist() if tick is None else list(zip(repeat(tick), positions.tolist()))


def glide(
    stop_pred: Callable[[Any], object],
    transition: Any,
    start: Any,
    tolerance: float | None,
    max_states: int,
) -> tuple[list[Layer], list[Layer]] | None:
    """The visits to running states and the chances of stopping ones; None if this does not suit.

    The predicate is asked about reachable states only. A state may be in several layers.
    """
    clocked, inner = isinstance(transition, Clocked), walk_in(transition)
    if not inner or is_exact(inner.steps) or not inner.one_way:
        return None
    tick, origin = start if clocked and type(start) is tuple and len(start) == 2 else (None, start)
    if type(origin) is not int or abs(origin) > 2**61 or (clocked and tick is None):
        return None
    run = _Run(stop_pred, *inner.one_way, origin, tick, tolerance, start, max_states)
    if (clocked and not run.with_clock(transition.tick)) or (len(run.mass) and not run.freely()):
        return None
    return run.visits, run.ends


@define
class _Run:
    """Probability on its way: `mass[k]` is at the position `origin + unit * (first + k)`."""

    stop_pred: Callable[[Any], object]
    unit: int
    steps: Array
    origin: int
    tick: Any
    tolerance: float | None  # with one, the thinnest tails are dropped and long sums go by FFT
    start: Any
    max_states: int
    first: int = 0
    spent: int = 0
    mass: Array = Factory(lambda: np.ones(1))
    visits: list[Layer] = Factory(list)
    ends: list[Layer] = Factory(list)

    def with_clock(self, advance: Callable[[Any], Any]) -> bool:
        """Step until the clock stands still or all has stopped; False if solving is quicker."""
        shortest, spread = trimmed(self.steps)
        floor, edges = self.tolerance**2 if self.tolerance else 1e-300, np.count_nonzero(spread)
        answers: dict[Any, Tape | None] = {}  # kept once the clock has come round
        asked = laps = 0
        while len(self.mass) and (following := advance(self.tick)) != self.tick:
            offsets = self.mass.nonzero()[0]
            here = self._positions(offsets)
            if self.tick in answers:
                tape = answers[self.tick] = answers[self.tick] or Tape()
                known = tape.at(self.first, self.first + len(self.mass) - 1)
                new = offsets[np.isnan(known[offsets])]
                known[new] = self._stops(self._positions(new))
                stops, asked, laps = known[offsets] > 0, asked + len(new), laps + 1
                if laps > 50 + asked * edges / 100:
                    return False
            else:
                stops, answers[self.tick] = self._stops(here), None
            self._spend(len(here) + 10)
            self.ends.append(Layer(self.tick, here[stops], self.mass[offsets[stops]]))
            self.visits.append(Layer(self.tick, here[~stops], self.mass[offsets[~stops]]))
            self.mass[offsets[stops]] = 0
            before, self.mass = trimmed(self.mass, floor)
            if len(self.mass):
                after, self.mass = trimmed(self._convolved(self.mass, spread), floor)
                self.first, self.tick = self.first + before + shortest + after, following
        return True

    def freely(self) -> bool:
        """Up to its first stopping state the walk is a free one; False if it can run past that."""
        mass, steps, free, done = self.mass, self.steps, None, 0
        while True:
            free = renewal(steps, max(2 * done, len(mass), 32), bool(self.tolerance), free)
            reached = self._convolved(mass, free)[: len(free)]
            here = self._positions(offsets := done + reached[done:].nonzero()[0])
            running = len(self._stops(here, until=True))
            self.visits.append(Layer(self.tick, here[:running], reached[offsets[:running]]))
            if running < len(here):
                break
            self._spend(max(len(here), (len(free) - done) // 2))
            done = len(free)
        cut = int(offsets[running])
        landing = np.zeros(max(len(steps), len(mass) - cut))
        landing[: len(mass[cut:])] = mass[cut:]
        if len(last := reached[max(0, cut - len(steps)) : cut]):
            landing[: len(steps) - 1] += self._convolved(last, steps)[len(last) :]
        here = self._positions(cut + (offsets := landing.nonzero()[0]))
        self.ends.append(Layer(self.tick, here, landing[offsets]))
        return len(self._stops(here, until=False)) == len(here)

    def _positions(self, offsets: Array) -> Any:
        return self.origin + self.unit * (self.first + offsets)

    def _convolved(self, a: Array, b: Array) -> Array:
        return convolve(a, b, rough=bool(self.tolerance))

    def _spend(self, states: int) -> None:
        self.spent += states
        if self.spent > self.max_states:
            raise too_many(self.start, self.max_states)

    def _stops(self, positions: Array, until: bool | None = None) -> Array:
        """The predicate's answers, before the first that equals `until`."""
        answers, stop_pred = [], self.stop_pred
        try:
            for state in states_of(self.tick, positions):
                if (answer := bool(stop_pred(state))) is until:
                    break
                answers.append(answer)
        except Exception as error:
            error.add_note(f"raised at state {brief(state)}")
            raise
        return np.frombuffer(bytes(answers), bool)
