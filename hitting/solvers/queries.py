"""Calling a user's pieces: answers are checked, and an exception gets a note of the state."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import repeat
from typing import Any, TypeVar

import numpy as np

from hitting.arrays import Array
from hitting.checks import SLACK, brief, plain, probabilities
from hitting.errors import HittingError
from hitting.pieces import is_structured
from hitting.pmf import Pmf

T = TypeVar("T")
Answer = tuple[Any, dict[Any, Any] | None]
"""What a state costs, and where it leads; None for a state in which the process stops.

The dict may be the user's own, to be changed by the next call: copy it to keep it.
"""
Ask = Callable[[Any], Answer]
LEAST_TOTAL, MOST_TOTAL = 1 - SLACK, 1 + SLACK


class _Discounted:
    """The state in which discounting ends a path, at no cost."""


def as_function(piece: Any) -> Callable[[Any], Any]:
    """A piece as a plain function of the state; a number stands for a constant.

    A record may offer a function with the same answers as `__plain__`, which is quicker to call.
    """
    if not callable(piece):
        return lambda _: piece
    return piece.__plain__ if hasattr(type(piece), "__plain__") else piece  # type: ignore[no-any-return]


def check_hashable(state: object) -> None:
    """Raise for what cannot be a state."""
    try:
        hash(state)
    except TypeError:
        raise TypeError(
            f"a state must be hashable (a tuple, not a list), got {brief(state)}"
        ) from None


def note_state(error: Exception, state: Any) -> None:
    """Say on a piece's exception which state it was asked about."""
    error.add_note(f"raised at state {brief(state)}")


def chain_query(
    stop_pred: Any, running: Any, stopping: Any, transition: Any, discount: Any = 1
) -> Ask:
    """Join the four pieces into one function of the state."""
    stop_pred, running, stopping = map(as_function, (stop_pred, running, stopping))
    is_sound = is_structured(transition)

    def ask(x: Any) -> Answer:
        try:
            is_end = bool(stop_pred(x))
            cost = stopping(x) if is_end else running(x)
            row: Any = None if is_end else transition(x)
            if type(row) is not dict and isinstance(row, Iterator):
                row = list(row)
        except Exception as error:
            note_state(error, x)
            raise
        if type(cost) is not int and (type(cost) is not float or cost != cost):
            cost = checked_cost("stopping" if is_end else "running", x, cost)
        if is_end or is_sound or _is_in_plain_floats(row):
            return cost, row
        return cost, _tidied_row(x, row)

    return ask if discount == 1 else discounted(ask, discount)


def stops(stop_pred: Callable[[Any], object], state: Any) -> bool:
    """What the predicate says about one state."""
    try:
        return bool(stop_pred(state))
    except Exception as error:
        note_state(error, state)
        raise


def answers(piece: Callable[[Any], T], states: Iterable[Any]) -> list[T]:
    """What a piece says about each state."""
    found = []
    try:
        for state in states:
            found.append(piece(state))
    except Exception as error:
        note_state(error, state)
        raise
    return found


def leading_falsehoods(stop_pred: Callable[[Any], object], states: list[Any]) -> int:
    """How many states come before the first that stops. No later one is asked about."""
    try:
        for count, state in enumerate(states):
            if stop_pred(state):
                return count
    except Exception as error:
        note_state(error, state)
        raise
    return len(states)


def costs_at(name: str, piece: Any, states: list[Any]) -> Array:
    """What a cost says about each state, checked, in floats."""
    costs = answers(as_function(piece), states)
    if not {int, float}.issuperset(map(type, costs)) or math.isnan(sum(costs)):
        costs = list(map(checked_cost, repeat(name), states, costs))
    return np.fromiter(costs, float, len(costs))


def cached_piece(piece: Any) -> Any:
    """A piece that two solvers can share without its being asked twice."""
    return cache(as_function(piece)) if callable(piece) else piece


def remembered(transition: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A transition that several value functions can share without its being asked twice."""
    if is_structured(transition):
        return transition

    @cache
    def copied(x: Any) -> Any:
        row = transition(x)
        if isinstance(row, Iterator):
            return list(row)
        return row.copy() if isinstance(row, dict) else row

    return copied


def checked_cost(piece: str, state: Any, cost: Any) -> Any:
    """A piece's cost as a plain number."""
    number = plain(cost)
    if number != number:
        raise HittingError(f"{piece} must give a number, got {brief(cost)} at state {brief(state)}")
    return number


def _is_in_plain_floats(row: Any) -> bool:
    """The commonest row, which needs no tidying: a dict of positive floats that add up to 1."""
    if type(row) is not dict:
        return False
    total = 0.0
    for p in row.values():
        if type(p) is not float or not p > 0:
            return False
        total += p
    return LEAST_TOTAL <= total <= MOST_TOTAL


def _is_in_plain_fractions(row: Any) -> bool:
    """The same for exact rows. Adding without reducing is several times quicker than `sum`."""
    if type(row) is not dict:
        return False
    top, bottom = 0, 1
    for p in row.values():
        if type(p) not in (int, Fraction):
            return False
        numerator, denominator = p.as_integer_ratio()
        if numerator <= 0:
            return False
        if denominator == bottom:
            top += numerator
        else:
            top, bottom = top * denominator + numerator * bottom, bottom * denominator
    return top == bottom


def checked_edges(state: Any, row: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """A transition's answer as successors, which may repeat, and their positive probabilities."""
    if type(row) is dict or isinstance(row, Pmf):
        successors, chances = tuple(row), tuple(row.values())
    elif type(row) is list and set(map(type, row)) == {tuple} and set(map(len, row)) == {2}:
        successors, chances = zip(*row, strict=True)
    else:
        successors = chances = ()
    is_in_floats = set(map(type, chances)) == {float}
    if is_in_floats and min(chances) > 0 and LEAST_TOTAL <= sum(chances) <= MOST_TOTAL:
        return successors, chances
    tidied = _tidied_row(state, list(row) if isinstance(row, Iterator) else row)
    return tuple(tidied), tuple(tidied.values())


def _tidied_row(state: Any, row: Any) -> dict[Any, Any]:
    if _is_in_plain_fractions(row):
        return row  # type: ignore[no-any-return]
    try:
        return probabilities(row)
    except ValueError as error:
        hint = ". For the rows of a matrix P, pass from_matrix(P)" if _is_vector(row) else ""
        raise HittingError(f"transition at state {brief(state)}: {error}{hint}") from None


def _is_vector(row: Any) -> bool:
    return hasattr(row, "ndim") or (isinstance(row, list | tuple) and any(map(_is_number, row)))


def _is_number(value: Any) -> bool:
    return bool(plain(value) == plain(value))


def discounted(ask: Ask, discount: Any) -> Ask:
    """Discounting is a chance of 1 − discount, at each step, that nothing more is paid."""

    def ask_discounted(x: Any) -> Answer:
        if x is _Discounted:
            return 0, None
        cost, row = ask(x)
        if row is not None:
            row = {y: p * discount for y, p in row.items() if p * discount}
            row[_Discounted] = 1 - discount
        return cost, row

    return ask_discounted
