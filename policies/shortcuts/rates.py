"""What each method finds: how often the states of a model are visited, and ordered in."""

from typing import NamedTuple

from hitting.arrays import Array, Weighted


class Rates(NamedTuple):
    """For each period of the long run: the visits after any order, and the `ends`, where it fires.

    The states are whole numbers or rows of them, without an age.
    """

    visits: Weighted
    ends: Weighted
    top_ups: Array  # one for each end
    is_whole: bool = True  # no unbounded part was cut off

    @property
    def starts(self) -> Weighted:
        """The states in which cycles start."""
        return Weighted(topped_up(self.ends.states, self.top_ups), self.ends.weights)


def topped_up(states: Array, amounts: Array) -> Array:
    """Positions, or delay lines in rows, with the amounts added."""
    if states.ndim == 1:
        return states + amounts
    lines = states.copy()
    lines[:, -1] += amounts
    return lines


def rates_from_shares(shares: Weighted, is_end: Array, top_ups: Array) -> Rates:
    """The rates, given the shares of the states in which a period begins, before any order."""
    states, weights = shares
    return Rates(
        visits=Weighted(topped_up(states, top_ups), weights),
        ends=Weighted(states[is_end], weights[is_end]),
        top_ups=top_ups[is_end],
    )
