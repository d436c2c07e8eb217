"""More than the mean: visits, variance and whole distributions."""

import math
from collections.abc import Hashable
from functools import cache
from typing import Any, NoReturn

from hitting.asking import asking, remembered
from hitting.overloads import curried, curried_without_costs
from hitting.pmf import Pmf, gathered
from hitting.signatures import (
    Cost,
    Function,
    MaxStates,
    Predicate,
    Tolerance,
    Transition,
)
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.memo import memoized
from hitting.solvers.passage import passages
from hitting.solvers.timing import step_counts
from hitting.solvers.variance import settled_variance, variances


class _Never:
    """The outcome of `hitting_distribution` for the paths that do not stop."""

    def __repr__(self) -> str:
        return "NEVER"

    def __reduce__(self) -> str:
        return "NEVER"

    def _no_number(self, _: object) -> NoReturn:
        raise TypeError("the chain may never stop, and NEVER is no number; map it to one first")

    __lt__ = __le__ = __gt__ = __ge__ = __add__ = __sub__ = __rmul__ = _no_number


NEVER: Hashable = _Never()


def _cached(f: Function[Any]) -> Function[Any]:
    memo: dict[Any, Any] = {}
    return memoized(memo, lambda state: memo.update({state: f(state)}))


@curried_without_costs
def occupation(
    stop_pred: Predicate,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[dict[Any, float]]:
    """The function from a start to the expected visits to each running state, the start included.

    >>> occupation(lambda x: x == 0, lambda x: {x: 0.75, x - 1: 0.25})(2)
    {2: 4.0, 1: 4.0}
    """
    passage = _cached(passages(cache(stop_pred), transition, tolerance, max_states))

    def visits(start: Hashable) -> dict[Any, float]:
        (states, weights), _, trapped, *_ = passage(start)
        return dict(zip(states, weights.tolist(), strict=True)) | dict.fromkeys(trapped, math.inf)

    return visits


@curried_without_costs
def hitting_distribution(
    stop_pred: Predicate,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[Pmf[Any]]:
    """The function from a start to the Pmf of the state in which it stops, or of NEVER.

    >>> hitting_distribution(lambda x: x <= 0, lambda x: {x - 1: 0.5, x - 2: 0.5})(2)
    Pmf({-1: 0.25, 0: 0.75})
    """
    passage = passages(cache(stop_pred), transition, tolerance, max_states)

    def distribution(start: Hashable) -> Pmf[Any]:
        _, (states, chances), _, never, _ = passage(start)
        return gathered([*zip(states, chances.tolist(), strict=True), (NEVER, never)])

    return _cached(distribution)


@curried_without_costs
def hitting_time_distribution(
    stop_pred: Predicate,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[Pmf[Any]]:
    """The function from a start to the Pmf of the number of steps, which is `inf` for never.

    An endless tail is cut below double precision; in Fractions, the last outcome takes the rest.

    >>> hitting_time_distribution(lambda x: x <= 0, lambda x: {x - 1: 0.5, x - 2: 0.5})(2)
    Pmf({1: 0.5, 2: 0.5})
    """
    graph = Graph(asking(stop_pred, 0, 0, transition), max_states)
    return _cached(lambda start: gathered(step_counts(graph, start, tolerance).items()))


@curried
def hitting_variance(
    stop_pred: Predicate,
    running: Cost,
    stopping: Cost,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[float]:
    """The function from a state to the variance of the total paid; `inf` if the mean is infinite.

    >>> hitting_variance(lambda heads: heads == 2, 1, 0, lambda heads: {heads + 1: 0.5, 0: 0.5})(0)
    22.0
    """
    ask = asking(stop_pred, running, stopping, remembered(transition))
    if not tolerance:
        return _cached(variances(ask, max_states))
    graph = Graph(ask, max_states)
    return _cached(lambda state: settled_variance(graph, state, tolerance))
