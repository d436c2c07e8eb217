"""Expected visits of a one-way walk, with or without a clock, by convolution."""

from collections.abc import Callable, Sequence
from itertools import compress, count, repeat
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array, convolve, renewal, trimmed
from hitting.checks import brief
from hitting.pieces import Clocked, walk_in
from hitting.pmf import is_exact
from hitting.solvers.graph import too_many

MAX_LAPS = 200  # ticks of a clock that goes round; past that, solving its cycles is quicker


class Weighted(NamedTuple):
    """States, which may repeat, and a weight for each."""

    states: Sequence[Any]
    weights: Array


def glide(
    stop_pred: Callable[[Any], object],
    transition: Any,
    start: Any,
    tolerance: float | None,
    max_states: int,
) -> tuple[Weighted, Weighted] | None:
    """The visits to running states and the chances of stopping ones; None if this does not suit.

    The predicate is asked about reachable states only.
    """
    clocked, inner = isinstance(transition, Clocked), walk_in(transition)
    if not inner or is_exact(inner.steps) or not inner.one_way:
        return None
    n, origin = start if clocked and type(start) is tuple and len(start) == 2 else (None, start)
    if type(origin) is not int or abs(origin) > 2**61 or (clocked and n is None):
        return None
    unit, steps = inner.one_way
    rough, floor = bool(tolerance), tolerance**3 if tolerance else 1e-300
    visits: list[Weighted] = []
    ends: list[Weighted] = []
    mass, ticks, asked = np.ones(1), set(), 0

    def states(offsets: Array) -> list[Any]:
        positions = (origin + unit * offsets).tolist()
        return list(zip(repeat(n), positions)) if clocked else positions

    shortest, spread = trimmed(steps)
    for lap in count():
        if not clocked or not len(mass) or transition.tick(n) == n:
            break
        ticks.add(n)
        if lap - len(ticks) > MAX_LAPS:
            return None
        here = states(offsets := mass.nonzero()[0])
        if (asked := asked + len(here) + 10) > max_states:
            raise too_many(start, max_states)
        stops = _asked(stop_pred, here, every=True)
        ends.append(Weighted(list(compress(here, stops)), mass[stopped := offsets[stops]]))
        mass[stopped] = 0
        visits.append(Weighted(list(compress(here, ~stops)), mass[offsets[~stops]]))
        first, mass = trimmed(mass, floor)
        if len(mass):
            skipped, mass = trimmed(convolve(mass, spread, rough), floor)
            origin, n = origin + unit * (first + shortest + skipped), transition.tick(n)

    # The clock stands still. Until its first stopping state, the walk is a free one.
    free, done, cut = None, 0, None
    while len(mass) and cut is None:
        if done > 4 * max_states or asked > max_states:
            raise too_many(start, max_states)
        free = renewal(steps, max(2 * done, len(mass), shortest + 1, 32), rough, free)
        reached = free * mass[0] if len(mass) == 1 else convolve(mass, free, rough)[: len(free)]
        here = states(offsets := done + reached[done:].nonzero()[0])
        running = _asked(stop_pred, here, every=False)
        visits.append(Weighted(here[:running], reached[offsets[:running]]))
        done, asked = len(free), asked + running
        cut = int(offsets[running]) if running < len(here) else None
    if cut is not None:
        landing = np.zeros(max(len(steps), len(mass) - cut))
        landing[: len(mass[cut:])] = mass[cut:]
        if len(last := reached[max(0, cut - len(steps)) : cut]):
            landing[: len(steps) - 1] += convolve(last, steps, rough)[len(last) :]
        here = states(cut + (offsets := landing.nonzero()[0]))
        if not _asked(stop_pred, here, every=True).all():
            return None
        ends.append(Weighted(here, landing[offsets]))
    return _joined(visits), _joined(ends)


def _asked(stop_pred: Callable[[Any], object], states: list[Any], every: bool) -> Any:
    """Where the predicate holds or, without `every`, how many states come before the first such."""
    rest = iter(states)
    try:
        if every:
            return np.fromiter(map(bool, map(stop_pred, rest)), bool, len(states))
        return next(compress(count(), map(stop_pred, rest)), len(states))
    except Exception as error:
        error.add_note(f"raised at state {brief(states[-1 - len(list(rest))])}")
        raise


def _joined(parts: list[Weighted]) -> Weighted:
    if len(parts) == 1:
        return parts[0]
    states: list[Any] = []
    for part in parts:
        states += part.states
    return Weighted(states, np.concatenate([part.weights for part in parts]))
