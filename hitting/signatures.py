"""The arguments that the combinators share: their types, their checks, and their curried shapes."""

# The catch-all overloads overlap the exact ones on purpose: the first that fits is taken.
# mypy: disable-error-code="overload-overlap"

from collections.abc import Callable, Hashable
from typing import Annotated, Any, Protocol, TypedDict, TypeVar, Unpack, cast, overload

from hitting.checks import Number, brief, finite, function, plain, whole
from hitting.currying import Check, Curried
from hitting.pieces import Successors

R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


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

# For type checkers only. They follow any prefix of the arguments; after keywords in another
# order, they expect the next call to be the last.

Options = TypedDict(  # noqa: UP013
    "Options",
    {
        "discount": Number,
        "tolerance": float | None,
        "max_states": int,
        "duration": Cost,
        "target": Optionally,
        "must_stop": Optionally,
    },
    total=False,
)


class NeedsTransition(Protocol[R_co]):
    @overload
    def __call__(self, transition: Transition, **options: Unpack[Options]) -> R_co: ...
    @overload
    def __call__(self, **options: Unpack[Options]) -> "NeedsTransition[R_co]": ...


class NeedsPredicate(Protocol[R_co]):
    @overload
    def __call__(
        self, stop_pred: Predicate, transition: Transition, **options: Unpack[Options]
    ) -> R_co: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, **options: Unpack[Options]
    ) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, **options: Unpack[Options]) -> "NeedsPredicate[R_co]": ...
    @overload
    def __call__(
        self, *, transition: Transition, **options: Unpack[Options]
    ) -> Callable[..., R_co]: ...


class NeedsStopping(Protocol[R_co]):
    @overload
    def __call__(
        self, stopping: Cost, transition: Transition, **options: Unpack[Options]
    ) -> R_co: ...
    @overload
    def __call__(self, stopping: Cost, **options: Unpack[Options]) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, **keywords: object) -> Callable[..., R_co]: ...


class NeedsCosts(Protocol[R_co]):
    @overload
    def __call__(
        self, running: Cost, stopping: Cost, transition: Transition, **options: Unpack[Options]
    ) -> R_co: ...
    @overload
    def __call__(
        self, running: Cost, stopping: Cost, **options: Unpack[Options]
    ) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, running: Cost, **options: Unpack[Options]) -> NeedsStopping[R_co]: ...
    @overload
    def __call__(self, *costs: Cost, **keywords: object) -> Callable[..., R_co]: ...


class NeedsAll(Protocol[R_co]):
    @overload
    def __call__(
        self,
        stop_pred: Predicate,
        running: Cost,
        stopping: Cost,
        transition: Transition,
        **options: Unpack[Options],
    ) -> R_co: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, running: Cost, stopping: Cost, **options: Unpack[Options]
    ) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, running: Cost, **options: Unpack[Options]
    ) -> NeedsStopping[R_co]: ...
    @overload
    def __call__(self, stop_pred: Predicate, **options: Unpack[Options]) -> NeedsCosts[R_co]: ...
    @overload
    def __call__(self, **options: Unpack[Options]) -> "NeedsAll[R_co]": ...
    @overload
    def __call__(self, *pieces: Predicate | Cost, **keywords: object) -> Callable[..., R_co]: ...


def curried(f: Callable[[Predicate, Cost, Cost, Transition], R]) -> NeedsAll[R]:
    """Curry a function of all four pieces."""
    return cast(NeedsAll[R], Curried(f))


def curried_without_costs(f: Callable[[Predicate, Transition], R]) -> NeedsPredicate[R]:
    """Curry a function of the predicate and the transition."""
    return cast(NeedsPredicate[R], Curried(f))


def curried_without_predicate(f: Callable[[Cost, Cost, Transition], R]) -> NeedsCosts[R]:
    """Curry a function of the two costs and the transition."""
    return cast(NeedsCosts[R], Curried(f))
