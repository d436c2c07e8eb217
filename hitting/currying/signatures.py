"""The arguments that the combinators share: their types and their checks."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Annotated, Any, TypeVar

from hitting.checks import Number, brief, finite, function, plain, whole
from hitting.currying import Check, Curried, incomplete
from hitting.matrices import Matrix, advice_on_matrix
from hitting.pieces import Among, Successors, is_structured

R = TypeVar("R")


def _piece(name: str, value: Any) -> Any:
    if isinstance(value, Curried):
        return value if len(value.waiting) == 1 else incomplete(value)
    return function(name, value)


def _predicate(name: str, value: Any) -> Any:
    if callable(value):
        return _piece(name, value)
    if isinstance(value, range | Set):
        return Among(value if isinstance(value, range) else frozenset(value))
    raise TypeError(
        f"{name} must be a function of the state, or a set or a range of states, got {brief(value)}"
    )


def _optional_predicate(name: str, value: Any) -> Any:
    return None if value is None else _predicate(name, value)


def _transition(name: str, value: Any) -> Any:
    if not callable(value) and (
        isinstance(value, list | tuple | Mapping) or hasattr(value, "shape")
    ):
        raise TypeError(f"{name} must be a function of the state; {advice_on_matrix(value)}")
    return _piece(name, value)


def _cost(name: str, value: Any) -> Any:
    if callable(value):
        return _piece(name, value)
    number = plain(value)
    if number != number:
        raise ValueError(f"{name} must be a number or a function of the state, got {brief(value)}")
    return number


def _tolerance(name: str, value: Any) -> float | None:
    if value is not None and not 0 < plain(value) < 1:
        raise ValueError(f"{name} must be None or lie between 0 and 1, got {brief(value)}")
    return value and float(value)


def _horizon(name: str, value: Any) -> int | None:
    return None if value is None else whole(name, value, 0)


def _action_piece(name: str, value: Any) -> Any:
    if isinstance(value, Curried):
        return value if len(value.waiting) == 2 else incomplete(value)
    if not callable(value) or is_structured(value) or isinstance(value, Matrix):
        raise TypeError(
            f"{name} must be a function of the state and the action, got {brief(value)}"
        )
    return value


def _action_cost(name: str, value: Any) -> Any:
    return _action_piece(name, value) if callable(value) else _cost(name, value)


def _actions(name: str, value: Any) -> Any:
    if isinstance(value, Iterable) and not isinstance(value, str):  # an Enum is callable too
        return value if isinstance(value, range | tuple) else tuple(value)
    if not callable(value):
        raise TypeError(
            f"{name} must be a collection or a function of the state, got {brief(value)}"
        )
    return _piece(name, value)


States = Callable[[Any], object] | Set[Any] | range
Predicate = Annotated[States, Check(_predicate)]
Optionally = Annotated[States | None, Check(_optional_predicate)]
Cost = Annotated[Number | Callable[[Any], Number], Check(_cost)]
Transition = Annotated[Callable[[Any], Successors[Any]], Check(_transition)]
Horizon = Annotated[int | None, Check(_horizon)]
Discount = Annotated[Number, Check(lambda name, value: finite(name, value, 0, 1))]
Tolerance = Annotated[float | None, Check(_tolerance)]
MaxStates = Annotated[int, Check(lambda name, value: whole(name, value, 1))]
ActionCost = Annotated[Number | Callable[[Any, Any], Number], Check(_action_cost)]
ActionTransition = Annotated[Callable[[Any, Any], Successors[Any]], Check(_action_piece)]
Actions = Annotated[Iterable[Any] | Callable[[Any], Iterable[Any]], Check(_actions)]
Function = Callable[[Hashable], R]
