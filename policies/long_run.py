"""The definitions: a system under a policy as four pieces, its long run, and its measures.

They hold for any system and any policy. A state here is (age, the system's state), and the age is 0
in the period of an order. When the trigger fires, one cycle stops and the next starts:

    (age, x) → (0, x)

The long run is that of `long_run_distribution`, and each measure the mean of a field of a `Step`.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Generic, NamedTuple

from attrs import frozen

from hitting import Pmf, long_run_distribution
from hitting.checks import Number
from hitting.errors import TooLarge
from hitting.pmf import is_exact
from policies.composing import clock_of, is_never
from policies.costs import cost_of_firing
from policies.growth import SOLVED_WHOLE, check_comes_back, spreading
from policies.period import timely_chances
from policies.policy import Decision, Policy, decisions, quantity_in
from policies.results import SYSTEM_TIMING, Evaluation, PerPeriod, evaluation_of
from policies.stability import ESTIMATE_IT, never_orders
from policies.steps import Expectation, Means, Stepper
from policies.system import State, Step, System, position_of
from policies.unbounded import FIRST_LOOK, cut_off_shares, watched

MAX_STATES = 1_000_000
MAX_OUTCOMES = 20_000_000  # steps, over all states

Aged = tuple[int, State]


@frozen(eq=False, repr=False, slots=False)
class Controlled(Generic[State]):
    """A system under a policy. Its methods are the pieces of a cycle."""

    stepper: Stepper[State]
    policy: Policy

    def stop_pred(self, aged: Aged[State]) -> bool:
        """The trigger fires. There is no second order in one period."""
        age, state = aged
        return age > 0 and self._decide(age, state).fired

    def running(self, aged: Aged[State]) -> Number:
        """The period's expected cost, apart from that of ordering."""
        means = self.expected(aged).means
        return means.holding + means.shortage + means.other

    def stopping(self, aged: Aged[State]) -> Number:
        """The cost of the order."""
        return cost_of_firing(self.stepper.costs.order, self.ordered((0, aged[1])))

    def transition(self, aged: Aged[State]) -> dict[Aged[State], Number]:
        """One period."""
        return self.following(aged, self.expected(aged))

    def following(self, aged: Aged[State], period: Expectation[State]) -> dict[Aged[State], Number]:
        """The states that follow a period, with their age."""
        older = self._older(aged[0])
        return {(older, state): p for state, p in period.following.items()}

    def position(self, aged: Aged[State]) -> int:
        """With the order, in the period in which it is placed."""
        return position_of(self.stepper.system, aged[1]) + self.ordered(aged)

    def ordered(self, aged: Aged[State]) -> int:
        """The quantity that is ordered in this period."""
        age, state = aged
        return 0 if age else quantity_in(self.stepper.system, self.policy, state)

    def expected(self, aged: Aged[State]) -> Expectation[State]:
        """What the period brings."""
        return self.stepper.expected(aged[1], self.ordered(aged))

    def restarted(self, aged: Aged[State]) -> Aged[State]:
        """The state in which the period runs: the start of a new cycle, if the trigger fires."""
        return (0, aged[1]) if self.stop_pred(aged) else aged

    @cached_property
    def _decide(self) -> Callable[[int, State], Decision]:
        return decisions(self.stepper.system, self.policy)

    @cached_property
    def _older(self) -> Callable[[int], int]:
        return clock_of(self.policy.trigger).older

    def __reduce__(self) -> tuple[Any, ...]:
        return Controlled, (self.stepper, self.policy)


class LongRun(NamedTuple, Generic[State]):
    """The share of the periods that run in each state, and what each of those brings."""

    shares: Pmf[Aged[State]]
    means: Mapping[Aged[State], Means]

    @property
    def orders(self) -> dict[Aged[State], float]:
        """How often a cycle starts in each state."""
        return {aged: share for aged, share in self.shares.items() if aged[0] == 0}


class _Spreading(Exception):
    """The chain seems to have no bound."""


def long_run(
    chain: Controlled[State], whole_up_to: int = SOLVED_WHOLE, allowance: int | None = None
) -> LongRun[State]:
    """From the system's start: all of the chain or, if it still spreads, as much as matters.

    An `allowance` of states lowers the limits.
    """
    system, policy = chain.stepper.system, chain.policy
    max_states = min(allowance or MAX_STATES, MAX_STATES)
    max_outcomes = MAX_OUTCOMES * max_states // MAX_STATES
    running_in: dict[Aged[State], Aged[State]] = {}
    means: dict[Aged[State], Means] = {}
    outcomes = 0

    def transition(aged: Aged[State]) -> dict[Aged[State], Number]:
        nonlocal outcomes
        running = running_in[aged] = chain.restarted(aged)
        expected = chain.expected(running)
        if running not in means:
            means[running] = expected.means
            outcomes += expected.outcomes
            if outcomes > max_outcomes:
                raise TooLarge
        return chain.following(running, expected)

    def has_no_bound(seen: list[Aged[State]]) -> bool:
        states = [state for _, state in seen]
        directions = spreading(system, states)
        if len(states) == FIRST_LOOK or len(states) >= SOLVED_WHOLE:  # runs take time
            for direction in directions:
                check_comes_back(system, policy, states, direction)
        return bool(directions)

    def give_up_if_unbounded(seen: list[Aged[State]]) -> None:
        if has_no_bound(seen) and (len(seen) >= whole_up_to or outcomes > max_outcomes / 20):
            raise _Spreading

    def cost(aged: Aged[State]) -> Number:
        mean = means[running_in[aged]]
        return mean.holding + mean.shortage + abs(float(mean.other))

    def solved() -> Pmf[Aged[State]]:
        start = 1, system.start
        whole = watched(transition, give_up_if_unbounded)
        try:
            return long_run_distribution(whole, max_states=max_states)(start)
        except _Spreading:
            return cut_off_shares(transition, start, has_no_bound, cost, max_states).of_states

    try:
        shares = solved()
    except TooLarge:
        raise _too_large(policy, max_states, max_outcomes) from None
    found = LongRun(shares.map(running_in.__getitem__), means)
    if not (found.orders or is_never(policy.trigger)):
        raise never_orders(policy)
    return found


def _too_large(policy: Policy, max_states: int, max_outcomes: int) -> TooLarge:
    return TooLarge(
        f"under {policy!r} the system is too large to price exactly, or grows without bound (the "
        f"limits are {max_states:,} states and {max_outcomes:,} steps); {ESTIMATE_IT}, keep less "
        "in the state, or count in larger units"
    )


def measures(chain: Controlled[State], found: LongRun[State], optimum: str = "") -> Evaluation:
    """The mean of all that a period brings."""
    shares = list(found.shares.values())
    columns = zip(*map(found.means.__getitem__, found.shares), strict=True)
    mean = Means._make(_weighted(shares, column) for column in columns)
    orders = found.orders
    frequencies = list(orders.values())
    per_period = PerPeriod(
        holding=mean.holding,
        shortage=mean.shortage,
        ordering=_weighted(frequencies, map(chain.stopping, orders)),
        other=mean.other,
        on_hand=mean.on_hand,
        backlog=mean.backlog,
        lost=mean.lost,
        fill_rate=mean.met / mean.demand if mean.demand else math.nan,
        ready_rate=mean.ready,
        orders=sum(frequencies),
        timely_orders=_timely_orders(chain.stepper.system, orders),
    )
    is_in_fractions = chain.stepper.is_exact and is_exact(found.shares)
    is_in_fractions = is_in_fractions and not isinstance(mean.demand, float)
    return evaluation_of(chain.policy, per_period, SYSTEM_TIMING, is_in_fractions, optimum)


def _timely_orders(system: System[State], orders: Mapping[Aged[State], float]) -> Any:
    """How many orders a period arrive in time; NaN if the step does not say when they arrive."""
    timely = timely_chances(system)
    if timely is None:
        return math.nan
    return _weighted(list(orders.values()), (timely(state) for _, state in orders))


def _weighted(weights: list[float], amounts: Any) -> Any:
    terms = [weight * amount for weight, amount in zip(weights, amounts, strict=True)]
    return math.fsum(terms) if float in map(type, terms) else sum(terms)


def steps_of(chain: Controlled[State], found: LongRun[State]) -> Pmf[Step[State]]:
    """The law of a period's step."""

    def steps(aged: Aged[State]) -> Pmf[Step[State]]:
        outcomes = chain.stepper.outcomes(aged[1], chain.ordered(aged))
        return Pmf((step, p) for _, step, p in outcomes)

    return found.shares.bind(steps)
