"""The ranges of an exhaustive search: checking them, and warning where they may be too narrow."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

from hitting.checks import brief
from hitting.currying import Curried
from hitting.errors import TooLarge
from policies.policy import Policy

MAX_CANDIDATES = 1_000_000
REJECTIONS = ValueError, LookupError  # what a family raises for values that it does not take
Grid = dict[str, Sequence[Any]]


def open_parameters(family: Any) -> list[str]:
    """The parameters that have no value yet, those with a default too."""
    return list(family.__signature__.parameters) if isinstance(family, Curried) else []


def checked_ranges(family: Any, ranges: Mapping[str, Any]) -> Grid:
    """The ranges as sequences, if they suit the family. A single value is a range of one."""
    if not isinstance(family, Curried | Policy):
        raise TypeError(
            f"family must be a family, such as sS or a function under @family, got {brief(family)}"
        )
    grid: Grid = {}
    for name, values in ranges.items():
        if name not in open_parameters(family):
            raise TypeError(f"{family!r} has no open parameter {name!r}")
        is_range = isinstance(values, Iterable) and not isinstance(values, str)
        grid[name] = list(islice(values, MAX_CANDIDATES + 1)) if is_range else [values]
        if not grid[name]:
            raise ValueError(f"the range for {name} must hold a value, got {brief(values)}")
    if size_of(grid) > MAX_CANDIDATES:
        raise TooLarge(f"the ranges hold over {MAX_CANDIDATES:,} combinations; narrow them")
    return grid


def size_of(grid: Grid) -> int:
    """The number of combinations."""
    return math.prod(map(len, grid.values()))


def edge_warning(best: Policy, family: Any, name: str, values: Sequence[Any]) -> str | None:
    """What to say if the best value is an end of its range, unless the family itself ends there."""
    value = best.parameters[name]
    if not all(isinstance(x, Real) for x in values) or isinstance(value, bool):
        return None
    if min(values) == max(values) or min(values) < value < max(values) or abs(value) == math.inf:
        return None
    outwards = 1 if value == max(values) else -1
    beyond = value + outwards if isinstance(value, int) else value
    try:
        family(**{**best.parameters, name: beyond})
    except REJECTIONS:
        return None
    return (
        f"the best {name}, {value}, lies on the edge of its range; a wider range may hold a "
        "cheaper policy"
    )
