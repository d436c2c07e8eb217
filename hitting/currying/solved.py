"""What a combinator returns: a function of the state that prints, and pickles, as its call."""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Any

import attrs
from attrs import frozen

from hitting.checks import name_of
from hitting.currying import Curried


@frozen(eq=False, repr=False)
class Solved:
    """A function that a combinator made, or the `_field` of the record that it made.

    A pickle holds the arguments and none of the answers found so far.
    """

    _function: Callable[..., Any]
    _maker: Callable[..., Any]
    _arguments: dict[str, Any]
    _field: str | None = None

    def __call__(self, *state: Any, **named_state: Any) -> Any:
        return self._function(*state, **named_state)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={name_of(value)}" for name, value in self._arguments.items())
        call = f"{self._maker.__name__}({given})"
        return f"{call}.{self._field}" if self._field else call

    def __reduce__(self) -> tuple[Any, ...]:
        return _made_again, (self._maker, self._arguments, self._field)


def _made_again(maker: Callable[..., Any], arguments: dict[str, Any], field: str | None) -> Any:
    """Pickles name this function: it must stay here."""
    made = maker(**arguments)
    return getattr(made, field) if field else made


def combinator(make: Callable[..., Any]) -> Curried:
    """Curry a function that makes a function of the state, or a record of them."""

    names = tuple(signature(make).parameters)

    @wraps(make)
    def maker(**given: Any) -> Any:
        arguments = {name: given[name] for name in names if name in given}
        made = make(**arguments)
        if isinstance(made, Solved):  # one combinator that is a call of another
            return Solved(made._function, maker, arguments)
        if callable(made):
            return Solved(made, maker, arguments)
        fields = attrs.asdict(made, recurse=False)
        return type(made)(**{name: Solved(f, maker, arguments, name) for name, f in fields.items()})

    return Curried(maker)
