"""The long run of a chain that never stops."""

from collections.abc import Hashable
from typing import Any

from hitting.currying.overloads import curried_transition
from hitting.currying.signatures import Function, MaxStates, Tolerance, Transition
from hitting.pmf import Pmf, gathered
from hitting.solvers.chains.stationary import settled_shares
from hitting.solvers.chains.value_function import cached
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.queries import chain_query
from hitting.solvers.structures.matrix import matrix_shares


@curried_transition
def long_run_distribution(
    transition: Transition,
    *,
    tolerance: Tolerance = None,
    max_states: MaxStates = MAX_STATES,
) -> Function[Pmf[Any]]:
    """The function from a start to the Pmf of the long-run share of time in each state.

    The chain may be periodic. Where it can end up in several closed classes, each counts by the
    chance of that.

    >>> from fractions import Fraction
    >>> weather = {"sun": {"sun": Fraction(3, 4), "rain": Fraction(1, 4)}, "rain": {"sun": 1}}
    >>> long_run_distribution(weather.get)("rain")
    Pmf({'rain': Fraction(1, 5), 'sun': Fraction(4, 5)})
    """
    graph = Graph(chain_query(False, 0, 0, transition), max_states)

    def distribution(start: Hashable) -> Pmf[Any]:
        in_arrays = matrix_shares(transition, start)
        return in_arrays or gathered(settled_shares(graph, start, tolerance).items())

    return cached(distribution)
