"""Calling a system's `demand` and `step`: what they give is checked, and weighed by its chance."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, Generic, NamedTuple

from attrs import Factory, define, field

from hitting import HittingError, Pmf
from hitting.checks import Number, brief, plain, probabilities
from hitting.pmf import is_exact, trusted, whole_arrays
from policies.costs import Amount, Costs, costs_of
from policies.demand import checked_law
from policies.system import State, Step, System

PLAIN = frozenset({int, float, Fraction})
UNITS = "met", "on_hand", "backlog", "lost"


Outcome = tuple[int, Step[State], Number]  # a demand, what follows from it, and their chance


class Means(NamedTuple):
    """What a period brings on average."""

    holding: Number  # costs
    shortage: Number
    other: Number
    demand: Number  # units
    met: Number
    on_hand: Number
    backlog: Number
    lost: Number
    ready: Number  # a chance


class Expectation(NamedTuple, Generic[State]):
    """The law of the next state, the period's means, and the number of outcomes behind them."""

    following: dict[State, Number]
    means: Means
    outcomes: int


def demand_in(system: System[State], state: State) -> Pmf[int]:
    """The law of the demand in a state. Unlike an item's, it may be 0 for certain."""
    if not callable(system.demand):
        return system.demand
    try:
        return checked_law(system.demand(state))
    except Exception as error:
        error.add_note(f"raised by demand({brief(state)})")
        raise


def step_law(
    system: System[State], state: State, ordered: int, demand: int
) -> dict[Step[State], Number]:
    """The steps that one demand can lead to, checked, with their chances."""
    (given,) = _called(system, state, ordered, [demand])
    arguments = state, ordered, demand
    if isinstance(given, Step):
        return {_checked(given, arguments): 1}
    return _checked_law(_pairs(given, arguments), arguments)


@define(eq=False)
class Stepper(Generic[State]):
    """Works out the periods of a system, in floats unless they are to be exact."""

    system: System[State]
    is_exact: bool
    memory: int = 0  # the outcomes to remember besides those of the last period, for a search
    costs: Costs = field(init=False)
    _demand: Pmf[int] | None = field(init=False)
    _remembered: dict[tuple[State, int], Expectation[State]] = Factory(dict)
    _size: int = 0

    def __attrs_post_init__(self) -> None:
        self.costs = costs_of(self.system, self.is_exact)
        demand = self.system.demand
        self._demand = None if callable(demand) else self._in_numbers(demand)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stepper, (self.system, self.is_exact)

    def _in_numbers(self, law: Pmf[int]) -> Pmf[int]:
        """Floats are taken as proportions, lest two roundings add up to a fault."""
        if self.is_exact and is_exact(law):
            return law
        units, chances = whole_arrays("demand", law)
        return trusted(dict(zip(units.tolist(), chances.tolist(), strict=True)))

    def outcomes(self, state: State, ordered: int) -> list[Outcome[State]]:
        """Every demand, and for each every step that can follow, checked one by one."""
        return [
            (demand, step, p * q)
            for demand, p in self._law(state).items()
            for step, q in step_law(self.system, state, ordered, demand).items()
        ]

    def expected(self, state: State, ordered: int) -> Expectation[State]:
        """The period that begins in a state, with this quantity ordered."""
        found = self._remembered.get((state, ordered))
        if found is None:
            if self._size > self.memory:
                self._remembered, self._size = {}, 0
            found = self._remembered[state, ordered] = self._expected(state, ordered)
            self._size += found.outcomes
        return found

    def _expected(self, state: State, ordered: int) -> Expectation[State]:
        """Most steps are sound and in plain numbers, which shows while adding them up."""
        outcomes = _unchecked_outcomes(self.system, state, ordered, self._law(state))
        found = _added_up(outcomes)
        if found is None:
            outcomes = self.outcomes(state, ordered)
            found = _added_up(outcomes)
        if found is None:
            raise HittingError(
                f"the steps from state {brief(state)} with {ordered} ordered add up to more than "
                "a float can hold; count in larger units"
            )
        following, units = found
        holding, shortage, _ = self.costs
        on_hand = ((step.on_hand, p) for _, step, p in outcomes)
        short = ((step.backlog + step.lost, p) for _, step, p in outcomes)
        means = Means(
            _mean_cost(holding, on_hand, units.on_hand),
            _mean_cost(shortage, short, units.backlog + units.lost),
            *units[2:],
        )
        return Expectation(following, means, len(outcomes))

    def _law(self, state: State) -> Pmf[int]:
        return self._demand or self._in_numbers(demand_in(self.system, state))


def _added_up(outcomes: list[Outcome[State]]) -> tuple[dict[State, Number], Means] | None:
    """The law of the next state, and the means but for two costs; None if a step is unsound."""
    following: dict[State, Number] = {}
    demanded = sold = held = waiting = gone = other = ready = 0 * outcomes[0][2]
    try:
        for demand, (state, met, on_hand, backlog, lost, cost), p in outcomes:
            if not (0 <= met <= demand and on_hand >= 0 and backlog >= 0 and lost >= 0):
                return None
            following[state] = following.get(state, 0) + p
            demanded += p * demand
            sold += p * met
            held += p * on_hand
            gone += p * lost
            other += p * cost
            if backlog:
                waiting += p * backlog
            elif met == demand:
                ready += p
    except (TypeError, ValueError):
        return None
    means = Means(0, 0, other, demanded, sold, held, waiting, gone, ready)
    is_finite = held + waiting + gone < math.inf and other > -math.inf
    return (following, means) if is_finite and PLAIN.issuperset(map(type, means)) else None


def _mean_cost(cost: Amount, units: Iterator[tuple[Any, Number]], mean_units: Number) -> Number:
    return sum(p * cost(plain(n)) for n, p in units if n) if callable(cost) else cost * mean_units


Arguments = tuple[Any, int, int]  # of `step`
Pairs = list[tuple[Step[Any], Any]]


def _called(system: System[State], state: State, ordered: int, demands: Iterable[int]) -> list[Any]:
    step, given = system.step, []
    try:
        for demand in demands:
            result = step(state, ordered, demand)
            if type(result) is not Step and isinstance(result, Iterator):
                result = list(result)
            given.append(result)
    except Exception as error:
        error.add_note(f"raised by {_call((state, ordered, demand))}")
        raise
    return given


def _unchecked_outcomes(
    system: System[State], state: State, ordered: int, law: Pmf[int]
) -> list[Outcome[State]]:
    """With the chances checked, and not yet the steps."""
    given = _called(system, state, ordered, law)
    if set(map(type, given)) == {Step}:
        return list(zip(law, given, law.values(), strict=True))
    outcomes = []
    for (demand, p), each in zip(law.items(), given, strict=True):
        arguments = state, ordered, demand
        pairs = _pairs(each, arguments)
        if not _are_plain_chances([q for _, q in pairs]):
            pairs = list(_checked_law(pairs, arguments).items())
        outcomes += [(demand, step, p * q) for step, q in pairs]
    return outcomes


def _are_plain_chances(chances: list[Any]) -> bool:
    are_floats = set(map(type, chances)) == {float}
    return are_floats and min(chances) > 0 and abs(sum(chances) - 1) <= 1e-12


def _pairs(given: Any, arguments: Arguments) -> Pairs:
    if isinstance(given, Step):
        return [(given, 1)]
    try:
        pairs = [(step, p) for step, p in (given.items() if hasattr(given, "items") else given)]
    except (TypeError, ValueError):
        raise _no_step(given, arguments) from None
    for step, _ in pairs:
        if not isinstance(step, Step):
            raise _no_step(given, arguments)
    return pairs


def _checked_law(pairs: Pairs, arguments: Arguments) -> dict[Step[Any], Number]:
    checked = [(_checked(step, arguments), p) for step, p in pairs if plain(p) != 0]
    try:
        law = probabilities(checked)
    except ValueError as error:
        raise HittingError(f"{_call(arguments)}: {error}") from None
    total = sum(law.values())
    return law if total == 1 else {step: p / total for step, p in law.items()}


def _checked(step: Step[Any], arguments: Arguments) -> Step[Any]:
    """The step in plain numbers."""
    try:
        hash(step.state)
    except TypeError:
        raise HittingError(
            f"{_call(arguments)} gave a state that cannot be hashed, {brief(step.state)}; use a "
            "tuple, not a list"
        ) from None
    is_plain = PLAIN.issuperset(map(type, step[1:]))
    tidy = step if is_plain else Step(step.state, *map(plain, step[1:]))
    for name, units in zip(UNITS, tidy[1:], strict=False):
        if not 0 <= units < math.inf:
            raise HittingError(
                f"{_call(arguments)} gave {name}={brief(getattr(step, name))}, which must be a "
                "finite number, 0 or more"
            )
    if tidy.met > arguments[2]:
        raise HittingError(
            f"{_call(arguments)} gave met={tidy.met}, which is above the demand; count only what "
            "is met of this period's demand"
        )
    if not tidy.cost > -math.inf:
        raise HittingError(
            f"{_call(arguments)} gave cost={brief(step.cost)}, which must be a number above -inf"
        )
    return tidy


def _no_step(given: object, arguments: Arguments) -> HittingError:
    return HittingError(
        f"{_call(arguments)} must give a Step, or a mapping or pairs from Step to probability, "
        f"got {brief(given)}"
    )


def _call(arguments: Arguments) -> str:
    state, ordered, demand = arguments
    return f"step(state={brief(state)}, ordered={ordered}, demand={demand})"
