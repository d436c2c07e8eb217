"""The one place where a user's pieces are called and their answers checked."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from hitting.checks import SLACK, brief, plain, probabilities
from hitting.errors import HittingError
from hitting.pieces import walk_in

Answer = tuple[Any, dict[Any, Any] | None]
"""What a state costs, and where it leads; None for a state in which the process stops.

The dict may be the user's own, to be changed by the next call: copy it to keep it.
"""
Ask = Callable[[Any], Answer]


class _Discounted:
    """The state in which discounting ends a path, at no cost."""


def asking(stop_pred: Any, running: Any, stopping: Any, transition: Any, discount: Any = 1) -> Ask:
    """Join the four pieces into one function of the state; a number stands for a constant."""
    ask_running, ask_stopping = callable(running), callable(stopping)
    low, high, is_sound = 1 - SLACK, 1 + SLACK, walk_in(transition) is not None

    def ask(x: Any) -> Answer:
        try:
            if stop_pred(x):
                cost, row = stopping(x) if ask_stopping else stopping, None
            else:
                cost, row = running(x) if ask_running else running, transition(x)
                if type(row) is not dict and isinstance(row, Iterator):
                    row = list(row)
                elif row is None:
                    row = ()
        except Exception as error:
            error.add_note(f"raised at state {brief(x)}")
            raise
        if type(cost) is not int and (type(cost) is not float or cost != cost):
            cost = checked_cost("stopping" if row is None else "running", x, cost)
        if row is None or is_sound:
            return cost, row
        if type(row) is dict:
            try:
                total = 0
                for p in row.values():
                    if type(p) is Fraction or not p > 0:
                        break
                    total += p
                else:
                    if type(total) is float and low <= total <= high and type(p) is float:
                        return cost, row
            except (TypeError, ValueError):
                pass  # the full check names the fault
        return cost, _checked_row(x, row)

    return ask if discount == 1 else _discounted(ask, discount)


def remembered(transition: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A transition that several value functions can share without its being asked twice."""
    if walk_in(transition):
        return transition

    @cache
    def copied(x: Any) -> Any:
        row = transition(x)
        return (
            row.copy() if isinstance(row, dict) else list(row) if isinstance(row, Iterator) else row
        )

    return copied


def checked_cost(piece: str, state: Any, cost: Any) -> Any:
    """A piece's cost as a plain number."""
    number = plain(cost)
    if number != number:
        raise HittingError(f"{piece} must give a number, got {brief(cost)} at state {brief(state)}")
    return number


def _checked_row(state: Any, row: Any) -> dict[Any, Any]:
    if type(row) is dict and {int, Fraction}.issuperset(map(type, row.values())):
        top, bottom = 0, 1  # adding without reducing is several times quicker than Fraction's own
        for n, d in (p.as_integer_ratio() for p in row.values()):
            top, bottom = (top + n, d) if d == bottom else (top * d + n * bottom, bottom * d)
            if n <= 0:
                break
        else:
            if top == bottom:
                return row
    try:
        return probabilities(row)
    except ValueError as error:
        raise HittingError(f"transition at state {brief(state)}: {error}") from None


def _discounted(ask: Ask, discount: Any) -> Ask:
    """Discounting is a chance of 1 − discount, at each step, that nothing more is paid."""

    def discounted(x: Any) -> Answer:
        if x is _Discounted:
            return 0, None
        cost, row = ask(x)
        if row is not None:
            row = {y: q for y, p in row.items() if (q := p * discount)}
            row[_Discounted] = 1 - discount
        return cost, row

    return discounted
