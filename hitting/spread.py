"""More than the mean: visits, variance and whole distributions."""

from collections.abc import Hashable
from typing import Any, NoReturn

from hitting.currying.overloads import curried, curried_without_costs
from hitting.currying.signatures import (
    Cost,
    Function,
    Horizon,
    MaxStates,
    Predicate,
    Tolerance,
    Transition,
)
from hitting.pieces import Pieces
from hitting.pmf import Pmf, gathered
from hitting.solvers.chains.forward_equation import step_counts, step_counts_until
from hitting.solvers.chains.moments import settled_variance, variances
from hitting.solvers.chains.passage import Passage, passages
from hitting.solvers.chains.value_function import cached
from hitting.solvers.graph import MAX_STATES, graph_of
from hitting.solvers.queries import as_function, remembered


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


@curried_without_costs
def first_passage(
    stop_pred: Predicate,
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[Passage]:
    """`occupation` and `hitting_distribution` from one solve, in arrays; it remembers no result.

    From a start it gives the `visits`, the `ends` and the chance of `never` stopping. The first two
    have `states` and `weights`, in which a state may recur. Whole numbers make an array of those,
    tuples of them its rows, and all else an array of objects.

    >>> from hitting import walk
    >>> visits, ends, never = first_passage(lambda x: x <= 0, walk({-1: 0.5, -2: 0.5}))(2)
    >>> float(visits.states @ visits.weights), ends.states.tolist(), ends.weights.tolist()
    (2.5, [0, -1], [0.75, 0.25])
    """
    return passages(stop_pred, transition, tolerance, max_states)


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
    passage = cached(passages(stop_pred, transition, tolerance, max_states))

    def visits(start: Hashable) -> dict[Any, float]:
        totals: dict[Any, float] = {}
        for state, weight in passage(start).visits.items():
            totals[state] = totals.get(state, 0) + weight
        return totals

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
    passage = passages(stop_pred, transition, tolerance, max_states)

    def distribution(start: Hashable) -> Pmf[Any]:
        found = passage(start)
        return gathered([*found.ends.items(), (NEVER, found.never)])

    return cached(distribution)


@curried_without_costs
def hitting_time_distribution(
    stop_pred: Predicate,
    transition: Transition,
    *,
    horizon: Horizon = None,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[Pmf[Any]]:
    """The function from a start to the Pmf of the number of steps, which is `inf` for never.

    An endless tail is cut below double precision; in Fractions, the last outcome takes the rest.
    With a `horizon` it is the Pmf of min(steps, horizon), and nothing is cut.

    >>> hitting_time_distribution(lambda x: x <= 0, lambda x: {x - 1: 0.5, x - 2: 0.5})(2)
    Pmf({1: 0.5, 2: 0.5})
    >>> hitting_time_distribution({0}, lambda x: {x - 1: 0.5, x + 1: 0.5}, horizon=4)(1)
    Pmf({1: 0.5, 3: 0.125, 4: 0.375})
    """
    graph = graph_of(Pieces(as_function(stop_pred), 0, 0, transition), max_states)
    if horizon is not None:
        return cached(lambda start: gathered(step_counts_until(graph, start, horizon).items()))
    return cached(lambda start: gathered(step_counts(graph, start, tolerance).items()))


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

    A step's cost counts as fixed. Mean holding times as costs therefore do not give the variance
    of a continuous-time chain: that of the holding times themselves is missing.

    >>> hitting_variance(lambda heads: heads == 2, 1, 0, lambda heads: {heads + 1: 0.5, 0: 0.5})(0)
    22.0
    """
    graph = graph_of(
        Pieces(as_function(stop_pred), running, stopping, remembered(transition)), max_states
    )
    if not tolerance:
        return cached(variances(graph.ask, max_states))
    return cached(lambda state: settled_variance(graph, state, tolerance))
