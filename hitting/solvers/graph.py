"""Breadth-first exploration: the part of a chain seen so far, with its states numbered."""

import sys
from collections.abc import Callable, Container, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from attrs import Factory, define

from hitting.checks import Number, brief
from hitting.errors import TooLarge
from hitting.pieces import Pieces, Walk
from hitting.solvers.drift import gets_away
from hitting.solvers.queries import Answer, Ask, chain_query

MAX_STATES = 2_000_000
BYTES_PER_STATE = 750  # the allowance; states with many successors use up several
BYTES_PER_ROW = 450
BYTES_PER_EDGE = 40
SAMPLE = 256  # the size of one state in so many is measured


class Rows(NamedTuple):
    """By state number: the cost, the successors' numbers (none if it stops), and their chances."""

    costs: dict[int, Any]
    targets: dict[int, Sequence[int]]
    chances: dict[int, Sequence[Any]]

    def edges(self, i: int) -> Iterator[tuple[int, Any]]:
        """The (successor, chance) pairs of a state."""
        return zip(self.targets[i], self.chances[i], strict=True)


class Region(NamedTuple):
    """What a state can reach: running states, ends of known value, and the unexplored frontier."""

    inner: list[int]
    ends: list[int]
    frontier: list[int]
    is_full: bool  # no more can be explored within max_states


def too_many(root: Any, max_states: int) -> TooLarge:
    """The error for a chain that goes on past the limit."""
    return TooLarge(
        f"from state {brief(root)} the chain outgrows max_states={max_states:,}. If it is "
        "unbounded, pass tolerance=1e-9 to cut it off where the rest is negligible; if it is "
        "finite, raise max_states"
    )


@define
class Graph:
    """Remembers each answer, so that no state is asked about twice, even after an exception."""

    ask: Ask
    max_states: int
    gets_away: Callable[[list[Any]], bool] = lambda _: False  # for good, from these frontier states
    numbers: dict[Any, int] = Factory(dict)
    states: list[Any] = Factory(list)
    rows: Rows = Factory(lambda: Rows({}, {}, {}))

    def number(self, state: Any) -> int:
        """The state's number, a new one if need be."""
        if state not in self.numbers:
            self.states.append(state)
            self.numbers[state] = len(self.states) - 1
        return self.numbers[state]

    def record(self, i: int, answer: Answer) -> Sequence[int]:
        """Keep the answer about state i, and return its successors' numbers."""
        cost, successors = answer
        numbers, states = self.numbers, self.states
        found = []
        for y in successors or ():  # `number`, written out: this loop sees every edge
            j = numbers.get(y)
            if j is None:
                j = len(states)
                states.append(y)
                numbers[y] = j
            found.append(j)
        costs, targets, chances = self.rows
        costs[i] = cost
        chances[i] = tuple(successors.values()) if successors else ()
        targets[i] = tuple(found)  # last, since it marks the row as complete
        return targets[i]

    def successors(self, i: int) -> Sequence[int]:
        """The numbers of the states that i leads to."""
        targets = self.rows.targets.get(i)
        return self.record(i, self.ask(self.states[i])) if targets is None else targets

    def reach(self, root: Any, size: int | None = None, known: Container[Any] = ()) -> Region:
        """Explore up to `size` running states or the limit, and not past the `known` states."""
        queue = [self.number(root)]
        seen = set(queue)
        inner: list[int] = []
        ends: list[int] = []
        room = BYTES_PER_STATE * max(self.max_states, MAX_STATES)
        for i in queue:
            if known and self.states[i] in known:
                ends.append(i)
                continue
            is_full = room < 0 or len(queue) > self.max_states
            if is_full or len(inner) == size:
                return Region(inner, ends, queue[len(inner) + len(ends) :], is_full)
            targets = self.successors(i)
            (inner if targets else ends).append(i)
            for j in targets:
                if j not in seen:
                    seen.add(j)
                    queue.append(j)
            if targets:
                room -= BYTES_PER_ROW + BYTES_PER_EDGE * len(targets)
            if i % SAMPLE == 0:
                room -= SAMPLE * sys.getsizeof(self.states[i])
        return Region(inner, ends, [], is_full=False)


def graph_of(pieces: Pieces[Any], max_states: int, discount: Number = 1) -> Graph:
    """The graph of a chain, of which nothing has been seen yet."""
    ask = chain_query(*pieces, discount)
    if isinstance(pieces.transition, Walk) and discount == 1:
        drifts = partial(gets_away, pieces.stop_pred, pieces.transition, max_states)
        return Graph(ask, max_states, drifts)
    return Graph(ask, max_states)
