"""Hypothesis strategies for distributions, chains and decisions (the `strategies` extra).

Examples shrink towards few states, few edges, equal chances and small costs.
"""

from fractions import Fraction
from typing import Any

from attrs import frozen
from hypothesis import strategies as st

from hitting.pmf import Pmf, in_floats

__all__ = ["Chain", "DecisionProblem", "chains", "decision_problems", "pmfs"]


@frozen
class Chain:
    """A chain on the states 0, 1, …, with the four pieces as methods.

    `moves[x]` is the distribution of the state after x, or None where x is a stopping state;
    `costs[x]` is its running or its stopping cost.
    """

    moves: tuple[Pmf[int] | None, ...]
    costs: tuple[float | Fraction, ...]

    @property
    def states(self) -> range:
        """All the states."""
        return range(len(self.moves))

    @property
    def pieces(self) -> tuple[Any, Any, Any, Any]:
        """The arguments of `hitting_value`."""
        return self.stop_pred, self.running, self.stopping, self.transition

    def stop_pred(self, x: int) -> bool:
        """Whether the chain stops in x."""
        return self.moves[x] is None

    def running(self, x: int) -> float | Fraction:
        """The cost of x."""
        return self.costs[x]

    stopping = running

    def transition(self, x: int) -> Pmf[int]:
        """The distribution of the next state; a stopping state stays put."""
        return self.moves[x] or Pmf({x: 1})

    def in_floats(self) -> "Chain":
        """The same chain with every number rounded to a float."""
        return Chain(tuple(m and in_floats(m) for m in self.moves), tuple(map(float, self.costs)))


def _normalized(weights: dict[Any, Any]) -> Pmf[Any]:
    return Pmf({x: Fraction(w) / sum(weights.values()) for x, w in weights.items()})


def _weights(stiff: bool) -> st.SearchStrategy[Any]:
    even = st.integers(1, 9)
    return even | st.integers(1, 130).map(lambda k: Fraction(1, 10**k)) if stiff else even


def pmfs(
    outcomes: st.SearchStrategy[Any] | None = None,
    *,
    max_size: int = 6,
    exact: bool = False,
    stiff: bool = False,
) -> st.SearchStrategy[Pmf[Any]]:
    """Distributions on `outcomes` (by default 0 to 10); `stiff` chances go down to 1e-130."""
    keys = st.integers(0, 10) if outcomes is None else outcomes
    found = st.dictionaries(keys, _weights(stiff), min_size=1, max_size=max_size).map(_normalized)
    return found if exact else found.map(in_floats)


@st.composite
def chains(
    draw: st.DrawFn,
    *,
    max_states: int = 8,
    costs: st.SearchStrategy[Any] | None = None,
    cyclic: bool = True,
    traps: bool = False,
    exact: bool = False,
    stiff: bool = False,
) -> Chain:
    """Chains that stop in state 0 and perhaps elsewhere, with `costs` by default from 0 to 9.

    Every state is sure to stop unless `traps` is set. Without `cyclic`, a state leads only to
    itself and to lower states.
    """
    size = draw(st.integers(2, max_states))
    moves: list[Pmf[int] | None] = [None]
    for x in range(1, size):
        targets = st.integers(0, size - 1 if cyclic else x)
        weights = draw(st.dictionaries(targets, _weights(stiff), min_size=1, max_size=4))
        if not traps and min(weights) >= x:
            weights[draw(st.integers(0, x - 1))] = draw(_weights(stiff))
        moves.append(None if draw(st.integers(0, 7)) == 7 else _normalized(weights))
    each = st.integers(0, 9) if costs is None else costs
    chain = Chain(tuple(moves), tuple(draw(st.lists(each, min_size=size, max_size=size))))
    return chain if exact else chain.in_floats()


@frozen
class DecisionProblem:
    """A choice among chains on the same states: action a does what `chains[a]` does.

    All stop in the same states, and at the same cost. State x has the first `counts[x]` actions.
    """

    chains: tuple[Chain, ...]
    counts: tuple[int, ...]

    @property
    def states(self) -> range:
        """All the states."""
        return self.chains[0].states

    @property
    def pieces(self) -> tuple[Any, Any, Any, Any, Any]:
        """The arguments of `optimal_control`."""
        return self.stop_pred, self.running, self.stopping, self.transition, self.actions

    def stop_pred(self, x: int) -> bool:
        """Whether the process stops in x."""
        return self.chains[0].stop_pred(x)

    def running(self, x: int, action: int) -> float | Fraction:
        """The cost of the action in x."""
        return self.chains[action].costs[x]

    def stopping(self, x: int) -> float | Fraction:
        """The cost of stopping in x."""
        return self.chains[0].costs[x]

    def transition(self, x: int, action: int) -> Pmf[int]:
        """The distribution of the next state; a stopping state stays put."""
        return self.chains[action].transition(x)

    def actions(self, x: int) -> range:
        """The actions of x."""
        return range(self.counts[x])

    def in_floats(self) -> "DecisionProblem":
        """The same problem with every number rounded to a float."""
        return DecisionProblem(tuple(chain.in_floats() for chain in self.chains), self.counts)


@st.composite
def decision_problems(
    draw: st.DrawFn,
    *,
    max_states: int = 5,
    max_actions: int = 3,
    costs: st.SearchStrategy[Any] | None = None,
    exact: bool = False,
    stiff: bool = False,
) -> DecisionProblem:
    """Problems that stop in state 0, with `costs` by default from 0 to 4.

    An action may well never stop, for free or not, and ties are common.
    """
    size = draw(st.integers(2, max_states))
    each = st.integers(0, 4) if costs is None else costs
    moves = pmfs(st.integers(0, size - 1), max_size=3, exact=True, stiff=stiff)
    counts = 1, *draw(st.tuples(*[st.integers(1, max_actions)] * (size - 1)))
    stopping = draw(each)
    options = [
        Chain(
            moves=(None, *draw(st.tuples(*[moves] * (size - 1)))),
            costs=(stopping, *draw(st.tuples(*[each] * (size - 1)))),
        )
        for _ in range(max(counts))
    ]
    problem = DecisionProblem(tuple(options), counts)
    return problem if exact else problem.in_floats()
