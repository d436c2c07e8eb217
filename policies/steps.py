"""Calling a system's `demand` and `step`: what they give is checked, and weighed by its chance."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, compress
from operator import add, eq, le, mul
from typing import Any, Generic, NamedTuple

from attrs import Factory, define, field

from hitting import HittingError, Pmf
from hitting.checks import SLACK, Number, brief, plain, probabilities
from hitting.pmf import in_floats
from policies.costs import Amount, Costs, costs_of
from policies.demand import checked_law
from policies.system import State, Step, System

REMEMBERED = 500_000  # outcomes
UNITS = "met", "on_hand", "backlog", "lost"


class Outcomes(NamedTuple, Generic[State]):
    """All that a period can bring: in step, a demand, what follows from it, and their chance."""

    demands: Sequence[int]
    steps: Sequence[Step[State]]
    chances: Sequence[Number]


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
    return _checked_law(_pairs(given, arguments), arguments)


@define(eq=False)
class Periods(Generic[State]):
    """The periods of a system, in floats unless they are to be exact. It remembers recent ones."""

    system: System[State]
    is_exact: bool
    costs: Costs = field(init=False)
    _demand: Pmf[int] | None = field(init=False)
    _remembered: dict[tuple[State, int], Expectation[State]] = Factory(dict)
    _size: int = 0

    def __attrs_post_init__(self) -> None:
        self.costs = costs_of(self.system, self.is_exact)
        demand = self.system.demand
        self._demand = None if callable(demand) else self._in_numbers(demand)

    def __reduce__(self) -> tuple[Any, ...]:
        return Periods, (self.system, self.is_exact)

    def _in_numbers(self, law: Pmf[int]) -> Pmf[int]:
        return law if self.is_exact else in_floats(law)

    def outcomes(self, state: State, ordered: int) -> Outcomes[State]:
        """Every demand, and for each every step that can follow."""
        law = self._demand or self._in_numbers(demand_in(self.system, state))
        demands = list(law)
        given = _called(self.system, state, ordered, demands)
        if _are_plain_steps(given, demands):
            return Outcomes(demands, given, list(law.values()))
        laws = [_pairs(each, (state, ordered, d)) for d, each in zip(demands, given, strict=True)]
        if not _are_plain_laws(laws, demands):
            checked = (
                _checked_law(x, (state, ordered, d)) for d, x in zip(demands, laws, strict=True)
            )
            laws = [list(each.items()) for each in checked]
        triples = [
            (demand, step, p * q)
            for (demand, p), pairs in zip(law.items(), laws, strict=True)
            for step, q in pairs
        ]
        return Outcomes(*zip(*triples, strict=True))

    def expected(self, state: State, ordered: int) -> Expectation[State]:
        """The period that begins in a state, with this quantity ordered."""
        found = self._remembered.get((state, ordered))
        if found is None:
            if self._size > REMEMBERED:
                self._remembered, self._size = {}, 0
            found = _expectation(self.outcomes(state, ordered), self.costs)
            self._remembered[state, ordered] = found
            self._size += found.outcomes
        return found


def _expectation(outcomes: Outcomes[State], costs: Costs) -> Expectation[State]:
    demands, steps, chances = outcomes
    states, met, on_hand, backlog, lost, other = zip(*steps, strict=True)
    following: dict[State, Number] = {}
    for state, p in zip(states, chances, strict=True):
        following[state] = following.get(state, 0) + p

    def mean(amounts: Sequence[Any]) -> Number:
        return sum(map(mul, chances, amounts)) if any(amounts) else 0

    def mean_cost(cost: Amount, units: Iterator[Any], mean_units: Number) -> Number:
        return mean([cost(n) if n else 0 for n in units]) if callable(cost) else cost * mean_units

    is_ready = list(map(eq, met, demands))
    if any(backlog):
        is_ready = [
            is_met and not waiting for is_met, waiting in zip(is_ready, backlog, strict=True)
        ]
    mean_on_hand, mean_backlog, mean_lost = mean(on_hand), mean(backlog), mean(lost)
    means = Means(
        holding=mean_cost(costs.holding, iter(on_hand), mean_on_hand),
        shortage=mean_cost(costs.shortage, map(add, backlog, lost), mean_backlog + mean_lost),
        other=mean(other),
        demand=mean(demands),
        met=mean(met),
        on_hand=mean_on_hand,
        backlog=mean_backlog,
        lost=mean_lost,
        ready=sum(compress(chances, is_ready)),
    )
    return Expectation(following, means, len(steps))


Arguments = tuple[Any, int, int]  # of `step`
Pairs = list[tuple[Step[Any], Any]]


def _called(system: System[State], state: State, ordered: int, demands: list[int]) -> list[Any]:
    step, given = system.step, []
    try:
        for demand in demands:
            result = step(state, ordered, demand)
            is_lazy = type(result) is not Step and isinstance(result, Iterator)
            given.append(list(result) if is_lazy else result)
    except Exception as error:
        error.add_note(f"raised by {_call((state, ordered, demand))}")
        raise
    return given


def _are_plain_steps(given: list[Any], demands: list[int]) -> bool:
    """The commonest case, checked a column at a time: sound steps, in plain numbers."""
    if set(map(type, given)) != {Step}:
        return False
    states, met, on_hand, backlog, lost, other = zip(*given, strict=True)
    try:
        hash(states)
        units, amount = met + on_hand + backlog + lost, sum(other)
        total = sum(units)
        are_units = total < math.inf and min(units) >= 0 and all(map(le, met, demands))
    except (TypeError, ValueError):
        return False
    return are_units and plain(total) is total and plain(amount) is amount and amount > -math.inf


def _are_plain_laws(laws: list[Pairs], demands: list[int]) -> bool:
    """The same for further chance: sound steps, with positive floats that add up to 1."""
    chances = [[p for _, p in pairs] for pairs in laws]
    flat = list(chain.from_iterable(chances))
    if set(map(type, flat)) != {float} or not min(flat) > 0:
        return False
    if not all(abs(sum(each) - 1) <= SLACK / 10 for each in chances):
        return False
    repeated = [demand for demand, pairs in zip(demands, laws, strict=True) for _ in pairs]
    return _are_plain_steps([step for pairs in laws for step, _ in pairs], repeated)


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
        return probabilities(checked)
    except ValueError as error:
        raise HittingError(f"{_call(arguments)}: {error}") from None


def _checked(step: Step[Any], arguments: Arguments) -> Step[Any]:
    """The step in plain numbers."""
    try:
        hash(step.state)
    except TypeError:
        raise HittingError(
            f"{_call(arguments)} gave a state that cannot be hashed, {brief(step.state)}; use a "
            "tuple, not a list"
        ) from None
    tidy = Step(step.state, *map(plain, step[1:]))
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
