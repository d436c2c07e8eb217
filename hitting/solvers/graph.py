"""The part of a chain seen so far, with its states numbered."""

import sys
from collections.abc import Container, Mapping
from typing import Any, NamedTuple

from attrs import Factory, define

from hitting.asking import Answer, Ask
from hitting.checks import brief
from hitting.errors import TooLarge

MAX_STATES = 2_000_000
BYTES_PER_STATE = 750  # the allowance; states with many successors use up several

Row = tuple[Any, tuple[int, ...], tuple[Any, ...]]
"""A state's cost, its successors' numbers and their chances. A stopping state has none."""
Rows = Mapping[int, Row]


class Region(NamedTuple):
    """What a state can reach: running states, ends of known value, and the unexplored edge."""

    inner: list[int]
    ends: list[int]
    edge: list[int]
    full: bool  # no more can be explored within max_states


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
    numbers: dict[Any, int] = Factory(dict)
    states: list[Any] = Factory(list)
    rows: dict[int, Row] = Factory(dict)

    def number(self, state: Any) -> int:
        """The state's number, a new one if need be."""
        if state not in self.numbers:
            self.states.append(state)
            self.numbers[state] = len(self.states) - 1
        return self.numbers[state]

    def record(self, state: Any, answer: Answer) -> None:
        """Keep an answer that was got elsewhere."""
        cost, row = answer[0], answer[1] or {}
        self.rows[self.number(state)] = cost, tuple(map(self.number, row)), tuple(row.values())

    def reach(self, root: Any, size: int | None = None, known: Container[Any] = ()) -> Region:
        """Explore breadth first, up to `size` running states or the limit, not past known ones."""
        numbers, states, rows, ask = self.numbers, self.states, self.rows, self.ask
        queue, number_of = [self.number(root)], numbers.get
        seen, inner, ends = set(queue), list[int](), list[int]()
        fresh = len(states) == 1 and not rows  # then a state is unseen just when it is new
        room = BYTES_PER_STATE * max(self.max_states, MAX_STATES)
        for i in queue:
            state = states[i]
            if known and state in known:
                ends.append(i)
                continue
            if (full := room < 0 or len(queue) > self.max_states) or len(inner) == size:
                return Region(inner, ends, queue[len(inner) + len(ends) :], full)
            if (row := rows.get(i)) is None:
                cost, after = ask(state)
                found = []
                for y in after or ():
                    if (j := number_of(y)) is None:
                        j = len(states)
                        states.append(y)
                        numbers[y] = j
                        if fresh:
                            queue.append(j)
                    found.append(j)
                row = rows[i] = cost, tuple(found), tuple(after.values()) if after else ()
            if targets := row[1]:
                inner.append(i)
                room -= 450 + 40 * len(targets)
                if not i & 255:
                    room -= 256 * sys.getsizeof(state)
                for j in () if fresh else targets:
                    if j not in seen:
                        seen.add(j)
                        queue.append(j)
            else:
                ends.append(i)
        return Region(inner, ends, [], False)
