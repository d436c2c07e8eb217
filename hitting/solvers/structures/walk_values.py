"""The value of a walk with many steps, from its first passage.

    v(x) = Σ visits(y)·running(y) + Σ chance of stopping in y·stopping(y)

A passage gives one value. Once many have been asked for, the general solver takes over, which pays
for each edge but gives the values of all states at once.
"""

import math
from typing import Any

import numpy as np
from attrs import define

from hitting.arrays import Array
from hitting.checks import Number
from hitting.pieces import Pieces, Walk, unclocked
from hitting.solvers.queries import cached_piece, costs_at
from hitting.solvers.structures.convolution import Convolver, Layer, convolver_of

MIN_STEPS = 16  # with fewer, plain Python is as quick


@define
class WalkValues:
    """A shortcut to `hitting_value`. Its `pieces` keep their answers for the general solver."""

    pieces: Pieces[Any]
    convolver: Convolver
    is_undiscounted: bool
    passages_left: int

    def __call__(self, start: Any) -> dict[Any, float] | None:
        self.passages_left -= 1
        layers = self.convolver.passage(start) if self.passages_left >= 0 else None
        if layers is None:
            return None
        running = _costs("running", self.pieces.running, layers.visits)
        stopping = _costs("stopping", self.pieces.stopping, layers.ends)
        costs = np.concatenate([running, stopping])
        with np.errstate(all="ignore"):
            value = float(costs @ np.concatenate([x.weights for x in layers.visits + layers.ends]))
        if math.isnan(value) or (math.isinf(value) and np.isfinite(costs).all()):
            return None  # the general solver names the fault
        if self.is_undiscounted and not running.any():  # an average, whatever the rounding
            value = float(min(max(value, stopping.min()), stopping.max()))
        return {start: value}


def walk_values(pieces: Pieces[Any], discount: Number, max_states: int) -> WalkValues | None:
    """The shortcut, for a walk with many steps in floats; None for other transitions."""
    walk = unclocked(pieces.transition)
    if not isinstance(walk, Walk) or len(walk.steps) < MIN_STEPS:
        return None
    convolver = convolver_of(pieces.stop_pred, pieces.transition, None, max_states, discount)
    if convolver is None:
        return None
    shared = Pieces(
        stop_pred=convolver.stops,
        running=cached_piece(pieces.running),
        stopping=cached_piece(pieces.stopping),
        transition=pieces.transition,
    )
    return WalkValues(shared, convolver, discount == 1, passages_left=len(walk.steps) // 2)


def _costs(name: str, piece: Any, layers: list[Layer]) -> Array:
    if not callable(piece):
        return np.full(sum(len(layer.positions) for layer in layers), float(piece))
    states: list[Any] = []
    for layer in layers:
        states += layer.states()
    return costs_at(name, piece, states)
