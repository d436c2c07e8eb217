"""The long run of a chain that may have no bound, by `long_run_distribution`."""

from collections.abc import Callable, Hashable, Mapping
from operator import itemgetter
from typing import Generic, NamedTuple, TypeVar

from hitting import HittingError, Pmf, long_run_distribution
from hitting.checks import Number

State = TypeVar("State", bound=Hashable)
TOLERANCE = 1e-11  # it leaves room for an error under 1e-9 in each measure
TOLERANCES = TOLERANCE, 1e-22, 1e-44, 1e-88, 1e-176  # for ever steeper costs
FIRST_LOOK = 512  # states


class Shares(NamedTuple, Generic[State]):
    """The share of time in each state, and whether nothing had to be cut off."""

    of_states: Pmf[State]
    is_whole: bool


def watched(
    transition: Callable[[State], Mapping[State, Number]], look: Callable[[list[State]], object]
) -> Callable[[State], Mapping[State, Number]]:
    """The same transition. `look` sees the states whenever they have doubled, and may raise."""
    states: list[State] = []

    def following(state: State) -> Mapping[State, Number]:
        states.append(state)
        if len(states) >= FIRST_LOOK and len(states).bit_count() == 1:
            look(states)
        return transition(state)

    return following


def cut_off_shares(
    transition: Callable[[State], Mapping[State, Number]],
    start: State,
    look: Callable[[list[State]], object],
    cost: Callable[[State], Number] | None,
    max_states: int,
) -> Shares[State]:
    """The shares, cut off where the rest is negligible, and its `cost` too if one is given."""
    for tolerance in TOLERANCES:
        shares = _shares(watched(transition, look), start, tolerance, max_states)
        if shares.is_whole or cost is None or _has_thin_tail(shares.of_states, cost):
            return shares
    raise HittingError(
        "the cost rises so steeply where the stock or the backlog has no bound that its mean does "
        "not settle; let it rise more slowly, or use a policy that keeps within bounds"
    )


def _shares(
    transition: Callable[[State], Mapping[State, Number]],
    start: State,
    tolerance: float,
    max_states: int,
) -> Shares[State]:
    reached, explored = {start}, 0

    def following(state: State) -> Mapping[State, Number]:
        nonlocal explored
        row = transition(state)
        reached.update(row)
        explored += 1
        return row

    shares = long_run_distribution(following, tolerance=tolerance, max_states=max_states)(start)
    return Shares(shares, is_whole=explored == len(reached))


def _has_thin_tail(shares: Pmf[State], cost: Callable[[State], Number]) -> bool:
    """Whether the rarest twentieth of the states adds next to nothing to the mean cost."""
    rarest_first = sorted(shares.items(), key=itemgetter(1))
    terms = [share * abs(float(cost(state))) for state, share in rarest_first]
    rare = [term for term, (_, share) in zip(terms, rarest_first, strict=True) if share < TOLERANCE]
    return sum(rare[: len(terms) // 20 + 1]) <= 1e-10 * sum(terms)
