"""The best policy of all for a system: `optimal_average` on its step, with the orders open."""

import math
from collections.abc import Iterable
from typing import Any

from hitting import HittingError, optimal_average
from hitting.checks import Number, brief
from hitting.errors import TooLarge
from policies.families import STOCK_NOTHING
from policies.growth import size_of
from policies.order_table import ByState, policy_by_state
from policies.policy import Policy
from policies.pricing import Pricer
from policies.search.sizes import checked_sizes, cost_of_order
from policies.stability import Unstable
from policies.steps import Stepper, demand_in, step_law
from policies.system import State, System

MAX_SIZES = 10_000
MAX_OUTCOMES = 10_000_000  # steps, over all states and orders
MAX_RECORDS = 5000  # a system that can go further out so often is taken to have no bound
PATIENCE = 200  # periods without a new record


def best_for_system(system: System[State], order_sizes: Iterable[int] | None) -> Policy:
    """The policy that looks up the best order for each state that the start can reach."""
    sizes = checked_sizes(order_sizes)
    if len(sizes) > MAX_SIZES:
        raise HittingError(
            f"best_policy needs order_sizes for a system, {MAX_SIZES:,} at most: the quantities "
            "that may be ordered, such as range(1, 13)"
        )
    stepper = Stepper(system, is_exact=False)
    actions = [0, *(q for q in sizes if cost_of_order(stepper.costs.order, q) < math.inf)]
    for ordered in {actions[0], actions[-1]}:
        _check_bounded(system, ordered)
    states: dict[State, None] = {}
    outcomes = 0

    def running(state: State, ordered: int) -> float:
        nonlocal outcomes
        states[state] = None
        _, means, count = stepper.expected(state, ordered)
        outcomes += count
        if outcomes > MAX_OUTCOMES:
            raise TooLarge
        ordering = cost_of_order(stepper.costs.order, ordered)
        return float(ordering + means.holding + means.shortage + means.other)

    def transition(state: State, ordered: int) -> dict[State, Number]:
        return stepper.expected(state, ordered).following

    best = optimal_average(running, transition, actions)
    try:
        least = best.value(system.start)
    except TooLarge:
        raise TooLarge(
            f"best_policy needs a system with finitely many states, and at most {MAX_OUTCOMES:,} "
            "steps over all states and orders; keep less in the state, count in larger units, "
            "allow fewer order_sizes, or optimize a family"
        ) from None
    if least == math.inf:
        raise HittingError("every policy has an infinite cost; make one of the costs finite")
    policy = policy_by_state(ByState({state: best.action(state) for state in states}))
    return _with_a_long_run(system, policy, least)


def _check_bounded(system: System[State], ordered: int) -> None:
    """Raise if the same order, with the least or the most demand, leads ever further out."""
    for pick in (min, max):
        state = system.start
        first = furthest = size_of(system, state)
        records = since = 0
        while since < PATIENCE:
            steps = step_law(system, state, ordered, pick(demand_in(system, state)))
            state = max((step.state for step in steps), key=lambda state: size_of(system, state))
            since += 1
            if size_of(system, state) > furthest:
                furthest, records, since = size_of(system, state), records + 1, 0
            if records > MAX_RECORDS or furthest - first > 2**62:
                raise TooLarge(
                    "best_policy needs a system with finitely many states, but orders of "
                    f"{ordered} can lead to {brief(state)}, and ever further; bound the stock and "
                    "the backlog in the step, or optimize a family"
                )


def _with_a_long_run(system: System[Any], policy: Policy, least: float) -> Policy:
    """The policy; or else, if it gives up ordering, the one that never begins."""
    pricer = Pricer(system, is_search=True)
    try:
        pricer.priced(policy)
    except Unstable:
        if math.isclose(pricer.priced(STOCK_NOTHING).evaluation.average_cost, least, abs_tol=1e-12):
            return STOCK_NOTHING
        raise HittingError(
            f"it is best to order at first and then never again, at {least:.9g} a period, and such "
            "a policy has no cycle; start the system in the state that those orders lead to"
        ) from None
    return policy
