"""The decorators that curry the combinators, with their shapes spelt out for type checkers.

The types follow any prefix of the arguments. After keywords in another order, they expect the next
call to be the last. No two overloads may fit one call, or mypy gives Any for a lambda.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypedDict, TypeVar, Unpack, cast, overload

from hitting.checks import Number
from hitting.currying import Curried
from hitting.currying.signatures import Cost, Optionally, Predicate, Transition
from hitting.currying.solved import combinator

P = ParamSpec("P")
R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


Options = TypedDict(  # noqa: UP013
    "Options",
    {
        "discount": Number,
        "tolerance": float | None,
        "max_states": int,
        "horizon": int | None,
        "duration": Cost,
        "target": Optionally,
        "must_stop": Optionally,
    },
    total=False,
)


class NeedsTransition(Protocol[R_co]):
    @overload
    def __call__(self, transition: Transition, **more: Unpack[Options]) -> R_co: ...
    @overload
    def __call__(self, **more: Unpack[Options]) -> NeedsTransition[R_co]: ...


class NeedsPredicate(Protocol[R_co]):
    @overload
    def __call__(
        self, stop_pred: Predicate, transition: Transition, **more: Unpack[Options]
    ) -> R_co: ...
    @overload
    def __call__(self, stop_pred: Predicate, **more: Unpack[Options]) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, **more: Unpack[Options]) -> NeedsPredicate[R_co]: ...
    @overload
    def __call__(
        self, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...


class NeedsStopping(Protocol[R_co]):
    @overload
    def __call__(self, stopping: Cost, transition: Transition, **more: Unpack[Options]) -> R_co: ...
    @overload
    def __call__(self, stopping: Cost, **more: Unpack[Options]) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, **more: Unpack[Options]) -> NeedsStopping[R_co]: ...
    @overload
    def __call__(
        self, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...


class NeedsCosts(Protocol[R_co]):
    @overload
    def __call__(
        self, running: Cost, stopping: Cost, transition: Transition, **more: Unpack[Options]
    ) -> R_co: ...
    @overload
    def __call__(
        self, running: Cost, stopping: Cost, **more: Unpack[Options]
    ) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(self, running: Cost, **more: Unpack[Options]) -> NeedsStopping[R_co]: ...
    @overload
    def __call__(self, **more: Unpack[Options]) -> NeedsCosts[R_co]: ...
    @overload
    def __call__(
        self, *, stopping: Cost, transition: Transition = ..., **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self, running: Cost, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...


class NeedsAll(Protocol[R_co]):
    @overload
    def __call__(
        self,
        stop_pred: Predicate,
        running: Cost,
        stopping: Cost,
        transition: Transition,
        **more: Unpack[Options],
    ) -> R_co: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, running: Cost, stopping: Cost, **more: Unpack[Options]
    ) -> NeedsTransition[R_co]: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, running: Cost, **more: Unpack[Options]
    ) -> NeedsStopping[R_co]: ...
    @overload
    def __call__(self, stop_pred: Predicate, **more: Unpack[Options]) -> NeedsCosts[R_co]: ...
    @overload
    def __call__(self, **more: Unpack[Options]) -> NeedsAll[R_co]: ...
    @overload
    def __call__(
        self,
        *,
        running: Cost,
        stopping: Cost = ...,
        transition: Transition = ...,
        **more: Unpack[Options],
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self, *, stopping: Cost, transition: Transition = ..., **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self,
        stop_pred: Predicate,
        *,
        stopping: Cost,
        transition: Transition = ...,
        **more: Unpack[Options],
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self, stop_pred: Predicate, *, transition: Transition, **more: Unpack[Options]
    ) -> Callable[..., R_co]: ...
    @overload
    def __call__(
        self,
        stop_pred: Predicate,
        running: Cost,
        *,
        transition: Transition,
        **more: Unpack[Options],
    ) -> Callable[..., R_co]: ...


def curried(f: Callable[[Predicate, Cost, Cost, Transition], R]) -> NeedsAll[R]:
    """Curry a function of all four pieces."""
    return cast(NeedsAll[R], combinator(f))


def curried_without_costs(f: Callable[[Predicate, Transition], R]) -> NeedsPredicate[R]:
    """Curry a function of the predicate and the transition."""
    return cast(NeedsPredicate[R], combinator(f))


def curried_without_predicate(f: Callable[[Cost, Cost, Transition], R]) -> NeedsCosts[R]:
    """Curry a function of the two costs and the transition."""
    return cast(NeedsCosts[R], combinator(f))


def curried_transition(f: Callable[[Transition], R]) -> NeedsTransition[R]:
    """Curry a function of the transition alone."""
    return cast(NeedsTransition[R], combinator(f))


class NeedsDecisions(Protocol[P, R_co]):
    """With all five pieces it gives the result; after fewer, the types are not followed."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    @overload
    def __call__(
        self, a: object = ..., b: object = ..., c: object = ..., d: object = ..., /, **more: object
    ) -> Callable[..., Any]: ...


class NeedsActions(Protocol[P, R_co]):
    """The same for three pieces."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    @overload
    def __call__(
        self, a: object = ..., b: object = ..., /, **more: object
    ) -> Callable[..., Any]: ...


def curried_with_decisions(f: Callable[P, R]) -> NeedsDecisions[P, R]:
    """Curry a function of the pieces of a decision problem that stops."""
    return cast(NeedsDecisions[P, R], combinator(f))


def curried_with_actions(f: Callable[P, R]) -> NeedsActions[P, R]:
    """Curry a function of the pieces of one that does not."""
    return cast(NeedsActions[P, R], combinator(f))


class NeedsSecond(Protocol[P, R_co]):
    """With both its arguments it gives the result, and with the first a function of the second."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R_co: ...
    @overload
    def __call__(self, first: object = ..., /, **more: object) -> Callable[..., R_co]: ...


def curried_pair(f: Callable[P, R]) -> NeedsSecond[P, R]:
    """Curry a function of two arguments, whose result is a plain value."""
    return cast(NeedsSecond[P, R], Curried(f))
