"""A walk with a drift, and nowhere to stop in that direction, gets away for good."""

import math
from typing import Any

from hitting.pieces import Walk
from hitting.solvers.queries import as_function


def gets_away(stop_pred: Any, walk: Walk, reach: int, frontier: list[Any]) -> bool:
    """Whether none of the next `reach` positions beyond the frontier stops it."""
    drift = walk.steps.mean()
    if abs(drift) <= 1e-12 * walk.steps.E(abs) or set(map(type, frontier)) != {int}:
        return False
    unit = math.gcd(*walk.steps)
    if drift > 0:
        first, step = max(frontier) - max(walk.steps), unit
    else:
        first, step = min(frontier) - min(walk.steps), -unit
    try:
        return not any(map(as_function(stop_pred), range(first, first + step * reach, step)))
    except Exception:  # it need not be defined where the walk does not go
        return False
