"""The long run: of a chain that never stops, and of one that starts afresh whenever it does."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any

from hitting.currying.overloads import curried_transition
from hitting.currying.signatures import Function, MaxStates, Tolerance, Transition
from hitting.pmf import Pmf, gathered
from hitting.solvers.chains.stationary import settled_shares
from hitting.solvers.chains.value_function import cached
from hitting.solvers.graph import MAX_STATES, Graph
from hitting.solvers.lindley import rates_of_delay_line
from hitting.solvers.queries import chain_query
from hitting.solvers.regeneration import Rates, Restarts, rates_by_shares
from hitting.solvers.renewal_reward import renewals_of
from hitting.solvers.structures.convolution import Unsuited

__all__ = ["Rates", "Restarts", "long_run_distribution", "long_run_rates"]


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
    graph = Graph(chain_query(lambda _: False, 0, 0, transition), max_states)

    def distribution(start: Hashable) -> Pmf[Any]:
        return gathered(settled_shares(graph, start, tolerance).items())

    return cached(distribution)


def long_run_rates(stop_pred: Any, transition: Any) -> Callable[[Restarts], Rates]:
    """How often each state is visited, and stopped in, by a process that restarts when it stops.

    The transition is a walk or a delay line, with or without a clock. To restart, the state is
    topped up and the clock is set to 0; then the process takes at least one step.

    >>> from hitting import walk
    >>> rates = long_run_rates(lambda x: x <= 0, walk({-1: 1.0}))(Restarts(lambda x: 4 - x, 4))
    >>> rates.visits.states.tolist(), rates.ends.weights.tolist()
    ([4, 3, 2, 1], [0.25])
    """
    renewals = renewals_of(stop_pred, transition)

    def rates(restarts: Restarts) -> Rates:
        with suppress(Unsuited):
            if renewals:
                return renewals.rates(restarts)
            return rates_of_delay_line(stop_pred, transition, restarts)
        return rates_by_shares(stop_pred, transition, restarts)

    return rates
