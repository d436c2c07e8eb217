"""Currying that checks each argument as it arrives and says what it is still waiting for."""

import inspect
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, SupportsIndex

from toolz import curry

from hitting.checks import name_of


class Check(NamedTuple):
    """Marks a parameter, as in `Annotated[int, Check(whole)]`, to be checked when it is given."""

    run: Callable[[str, Any], Any]


def incomplete(function: "Curried", *_: object) -> NoReturn:
    """Refuse to take a function that is still waiting for its result."""
    raise TypeError(f"{function!r} is no result yet: give it the remaining arguments")


class Curried:
    """A `toolz.curry` whose positional arguments fill whichever parameters are still open."""

    def __init__(self, func: Callable[..., Any]) -> None:
        parameters = inspect.signature(func).parameters
        for p in parameters.values():
            if p.kind not in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
                raise TypeError(f"{name_of(func)} must take named parameters only, not {p}")
        self._curry = curry(func)
        self._parameters = dict(parameters)
        self._positional = [n for n, p in parameters.items() if p.kind != p.KEYWORD_ONLY]
        self._required = [n for n, p in parameters.items() if p.default is p.empty]
        self._checks = {
            name: mark.run
            for name, p in parameters.items()
            for mark in getattr(p.annotation, "__metadata__", ())
            if isinstance(mark, Check)
        }
        self.__doc__, self.__module__ = func.__doc__, func.__module__
        self.__name__ = func.__name__
        self.__qualname__ = func.__qualname__.removesuffix(".__wrapped__")
        self.__wrapped__ = func
        func.__qualname__ = f"{self.__qualname__}.__wrapped__"  # where pickle will find it

    @property
    def keywords(self) -> dict[str, Any]:
        """The arguments given so far."""
        return dict(self._curry.keywords or {})

    @property
    def waiting(self) -> tuple[str, ...]:
        """The parameters that are still needed."""
        return self._missing(self.keywords)

    def _missing(self, given: dict[str, Any]) -> tuple[str, ...]:
        return tuple([name for name in self._required if name not in given])

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        given = self.keywords
        for name, value in self._named(args, kwargs, given).items():
            if name not in self._parameters:
                raise TypeError(
                    f"{self.__name__} has no parameter {name!r}; "
                    f"it takes {', '.join(self._parameters)}"
                )
            given[name] = self._checked(name, value)
        return self._bound(given) if self._missing(given) else self.__wrapped__(**given)

    def bound(self, /, **kwargs: Any) -> "Curried":
        """The function with more arguments given, but not called even if it has enough."""
        checked = {name: self._checked(name, value) for name, value in kwargs.items()}
        return self._bound(self.keywords | checked)

    def _named(
        self, args: tuple[Any, ...], kwargs: dict[str, Any], given: dict[str, Any]
    ) -> dict[str, Any]:
        """One call's arguments, each under the name of its parameter."""
        slots = [name for name in self._positional if name not in given]
        if len(args) > len(slots):
            raise TypeError(f"{self!r} got {len(args)} positional arguments: too many")
        for name, value in zip(slots, args, strict=False):
            if name in kwargs:
                raise TypeError(f"{self.__name__} got two values for {name}")
            kwargs[name] = value
        return kwargs

    def _bound(self, given: dict[str, Any]) -> "Curried":
        partial = object.__new__(Curried)
        vars(partial).update(vars(self), _curry=self._curry.bind(**given))
        return partial

    def _checked(self, name: str, value: Any) -> Any:
        try:
            return self._checks[name](name, value) if name in self._checks else value
        except TypeError as error:
            raise TypeError(f"{error}: it was passed to {self!r}") from None

    @property
    def __signature__(self) -> inspect.Signature:
        given = self.keywords
        open_ = [p for name, p in self._parameters.items() if name not in given]
        return inspect.Signature([p.replace(annotation=p.empty) for p in open_])

    def __get__(self, instance: object, owner: object = None) -> "Curried":
        return self  # having __get__ is what makes help() and doctest treat this as a function

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={name_of(value)}" for name, value in self.keywords.items())
        return f"<{self.__name__}({given}) waiting for {', '.join(self.waiting) or 'a call'}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curried) and bool(self._curry == other._curry)

    def __hash__(self) -> int:
        return hash(self._curry)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Protocols up to 3 reach the wrapped function through this one, so it goes by name."""
        if int(protocol) <= 3 and self._is_found_by_name():
            return self.__qualname__
        return _restore, (self.__wrapped__, self.keywords)

    def _is_found_by_name(self) -> bool:
        found: Any = sys.modules.get(self.__module__)
        for name in self.__qualname__.split("."):
            found = getattr(found, name, None)
        return found is self

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise AttributeError(f"{self!r} has no {name!r} until it has all its arguments")

    __float__ = __int__ = __round__ = __neg__ = __abs__ = incomplete
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = incomplete
    __truediv__ = __rtruediv__ = __pow__ = __lt__ = __le__ = __gt__ = __ge__ = incomplete

    def __format__(self, spec: str) -> str:
        return incomplete(self) if spec else repr(self)


def _restore(func: Callable[..., Any], keywords: dict[str, Any]) -> Curried:
    """Pickles name this function: it must stay here."""
    return Curried(func)._bound(keywords)
