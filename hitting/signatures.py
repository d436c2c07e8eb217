"""The arguments that the combinators share: their types and their checks."""

from collections.abc import Callable, Hashable
from typing import Annotated, Any, TypeVar

from hitting.checks import Number, brief, finite, function, plain, whole
from hitting.currying import Check, Curried
from hitting.pieces import Successors

R = TypeVar("R")


def _piece(name: str, value: Any) -> Any:
    if isinstance(value, Curried):
        return value if len(value.waiting) == 1 else value._incomplete()
    return function(name, value)


def _cost(name: str, value: Any) -> Any:
    if callable(value):
        return _piece(name, value)
    if (number := plain(value)) != number:
        raise ValueError(f"{name} must be a number or a function of the state, got {brief(value)}")
    return number


def _tolerance(name: str, value: Any) -> float | None:
    if value is not None and not 0 < plain(value) < 1:
        raise ValueError(f"{name} must be None or lie between 0 and 1, got {brief(value)}")
    return value and float(value)


Predicate = Annotated[Callable[[Any], object], Check(_piece)]
Optionally = Annotated[
    Callable[[Any], object] | None, Check(lambda name, f: f if f is None else _piece(name, f))
]
Cost = Annotated[Number | Callable[[Any], Number], Check(_cost)]
Transition = Annotated[Callable[[Any], Successors], Check(_piece)]
Discount = Annotated[Number, Check(lambda name, value: finite(name, value, 0, 1))]
Tolerance = Annotated[float | None, Check(_tolerance)]
MaxStates = Annotated[int, Check(lambda name, value: whole(name, value, 1))]
Function = Callable[[Hashable], R]
