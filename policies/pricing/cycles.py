"""Under backlog, a cycle is a passage of the position from one order to the next."""

from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from hitting.arrays import Array
from hitting.pieces import Clocked, Walk
from hitting.pmf import is_exact
from hitting.solvers.graph import MAX_STATES
from hitting.solvers.passage import passages
from policies.pieces import Trigger
from policies.pricing.stability import TOLERANCE

MAX_EDGES = 4_000_000  # where the passage cannot go by convolution
MAX_EXACT_STATES = 100_000


class Cycle(NamedTuple):
    """Positions with their expected visits, and those at which the trigger fires with their chances."""

    positions: Array
    visits: Array
    ends: Array
    chances: Array
    finite: bool = True


def fires(trigger: Trigger, position: int, age: int = 1) -> bool:
    """Ask the trigger, noting the state on an exception."""
    try:
        return bool(trigger._fires(position, age))
    except Exception as error:
        error.add_note(f"raised at position {position} and age {age}")
        raise


def cycle(trigger: Trigger, fall: Walk, position: int, age: int) -> Cycle:
    """Follow a position until the trigger fires. At age 0, the order's own period, it is not asked."""
    test, exact = trigger._fires, is_exact(fall.steps)
    plain = MAX_EXACT_STATES if exact else MAX_EDGES // max(len(fall.steps), 10)
    limits = None if exact else TOLERANCE, MAX_STATES, plain
    if trigger._ageless and not fires(trigger, position):
        found = passages(test, fall, *limits)(position)
        visited: Any = found.visits.states
        ends: Any = found.ends.states
    else:
        clock = Clocked(trigger._older, fall)
        found = passages(lambda s: s[0] and test(s[1], s[0]), clock, *limits)((age, position))
        visited, ends = (map(itemgetter(1), part.states) for part in (found.visits, found.ends))
    visits, chances = found.visits.weights, found.ends.weights
    positions = np.fromiter(visited, np.int64, len(visits))
    return Cycle(
        positions, visits, np.fromiter(ends, np.int64, len(chances)), chances, found.finite
    )
