"""The records behind the pieces: how they join, compare, print and pickle."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from types import FunctionType
from typing import Any, NamedTuple, Protocol

from attrs import field, frozen

from hitting.checks import brief, name_of, whole

OrderRule = Callable[[int], int | float]
OnOrder = tuple[int, ...]  # the deliveries after today's, soonest first
_SYMBOLS = {"__or__": " | ", "__and__": " & ", "__invert__": "~"}


class View(NamedTuple):
    """What there is to see besides the position: the whole state, and the deliveries in it."""

    state: Any
    on_order: OnOrder


def item_view(position: int, on_order: OnOrder = ()) -> View:
    """The view in an item, whose state is (stock, *on_order)."""
    return View((position - sum(on_order), *on_order), on_order)


class Sight(NamedTuple):
    """What a piece looks at besides the position and the age."""

    deliveries: bool = False
    state: bool = False

    def joined(self, other: Sight) -> Sight:
        """What two pieces look at between them."""
        return Sight(self.deliveries or other.deliveries, self.state or other.state)


class Clock(NamedTuple):
    """A trigger tells ages apart up to `cap`, and beyond that only modulo `period`."""

    cap: int = 1
    period: int = 1

    @property
    def ages(self) -> range:
        """All that it can tell apart."""
        return range(1, self.cap + self.period)

    def older(self, age: int) -> int:
        """The next age, as far as it can tell."""
        return age + 1 if age + 1 < self.cap + self.period else self.cap

    def joined(self, other: Clock) -> Clock:
        """The clock that serves two triggers."""
        return Clock(max(self.cap, other.cap), math.lcm(self.period, other.period))


class Test(Protocol):
    """What is inside a trigger. One that has no `Sight` needs no view."""

    def __call__(self, position: int, age: int = 1, view: Any = None, /) -> object: ...


class Quantity(Protocol):
    """What is inside an order rule."""

    def __call__(self, position: int, view: Any = None, /) -> int: ...


def by_value(piece: object) -> object:
    """What to compare: two lambdas are the same if their code and all that they captured are."""
    if not isinstance(piece, FunctionType):
        return piece if isinstance(piece, Hashable) else id(piece)
    try:
        captured = tuple(cell.cell_contents for cell in piece.__closure__ or ())
        defaults = piece.__defaults__, tuple((piece.__kwdefaults__ or {}).items())
        key = piece.__code__, id(piece.__globals__), captured, defaults
        hash(key)
    except (TypeError, ValueError):  # something captured is mutable, or not yet there
        return piece
    return key


@frozen(repr=False)
class Call:
    """The call that made a piece. A piece compares, prints and pickles as that call."""

    maker: Callable[..., Any]
    args: tuple[Any, ...] = field(eq=lambda args: tuple(map(by_value, args)))

    def __repr__(self) -> str:
        args = list(map(name_of, self.args))
        if isinstance(self.maker, Modifier):
            return f"{self.maker!r}({args[0]})"
        symbol = _SYMBOLS.get(self.maker.__name__)
        if symbol:
            args = [_operand(x, symbol, is_last=k > 0) for k, x in enumerate(self.args)]
            return symbol.join(args) if len(args) == 2 else symbol + args[0]
        return f"{self.maker.__name__}({', '.join(args)})"


def _operand(trigger: Trigger, symbol: str, is_last: bool) -> str:
    """A trigger in brackets, unless it is a single piece or carries on a run of one operator."""
    own = _SYMBOLS.get(trigger._made.maker.__name__, "~")
    return repr(trigger) if own == "~" or (own == symbol and not is_last) else f"({trigger!r})"


@frozen(repr=False)
class Trigger:
    """A test of the position, the age and the state; join triggers with `|`, `&` and `~`."""

    _made: Call
    _fires: Test = field(eq=False)
    _clock: Clock = field(default=Clock(), eq=False)
    _sight: Sight = field(default=Sight(), eq=False)
    _is_never: bool = field(default=False, eq=False)

    def __call__(
        self, position: int, age: int = 1, on_order: OnOrder | None = None, state: Any = None
    ) -> bool:
        return bool(self._fires(position, age, _view(self, position, on_order, state)))

    def __or__(self, other: Trigger) -> Trigger:
        a, b = self._fires, as_trigger("each side of |", other)._fires
        if self._is_never or other._is_never:
            return other if self._is_never else self

        def either(x: int, age: int = 1, view: View | None = None) -> object:
            return a(x, age, view) or b(x, age, view)

        return self._joined(Trigger.__or__, other, either)

    def __and__(self, other: Trigger) -> Trigger:
        a, b = self._fires, as_trigger("each side of &", other)._fires
        if self._is_never or other._is_never:
            return self if self._is_never else other

        def both(x: int, age: int = 1, view: View | None = None) -> object:
            return a(x, age, view) and b(x, age, view)

        return self._joined(Trigger.__and__, other, both)

    def __invert__(self) -> Trigger:
        fires = self._fires

        def opposite(x: int, age: int = 1, view: View | None = None) -> bool:
            return not fires(x, age, view)

        return Trigger(Call(Trigger.__invert__, (self,)), opposite, self._clock, self._sight)

    def _joined(self, maker: Any, other: Trigger, fires: Test) -> Trigger:
        clock, sight = self._clock.joined(other._clock), self._sight.joined(other._sight)
        return Trigger(Call(maker, (self, other)), fires, clock, sight)

    @property
    def __plain__(self) -> Test:
        return self._fires

    @property
    def _ageless(self) -> bool:
        return self._clock == Clock()

    def _older(self, age: int) -> int:
        """Pickles of cycles name this method: it must stay here."""
        return self._clock.older(age)

    def __bool__(self) -> bool:
        raise TypeError(f"join triggers with |, & and ~, not with or, and, not (at {self!r})")

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


@frozen(repr=False)
class Rule:
    """A function from the position, or from the state, to the quantity to order."""

    _made: Call
    _quantity: Quantity = field(eq=False)
    _sight: Sight = field(default=Sight(), eq=False)

    def __call__(self, position: int, on_order: OnOrder | None = None, state: Any = None) -> int:
        return self._quantity(position, _view(self, position, on_order, state))

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


@frozen(repr=False)
class Modifier:
    """A function from an order rule to an order rule. It leaves a quantity of 0 as 0."""

    _made: Call
    _change: Callable[[int], int] = field(eq=False)

    def __call__(self, rule: OrderRule) -> Rule:
        quantity, change = quantities(as_rule("rule", rule)), self._change

        def changed(position: int, view: View | None = None) -> int:
            ordered = quantity(position, view)
            return change(ordered) if ordered else 0

        return Rule(Call(self, (rule,)), changed, sight_of(rule))

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._made.maker, self._made.args


# What `policies` itself reads off a piece. As functions, these are no promise to users.


def call_of(piece: object) -> Call | None:
    """The call that made a piece, unless it is a user's own function."""
    return piece._made if isinstance(piece, Trigger | Rule | Modifier) else None


def inner_test(trigger: Trigger) -> Test:
    """The quickest way to ask a trigger."""
    return trigger._fires


def clock_of(trigger: Trigger) -> Clock:
    """How far it tells ages apart."""
    return trigger._clock


def is_ageless(trigger: Trigger) -> bool:
    """Whether all ages are alike to it."""
    return trigger._ageless


def is_never(trigger: Trigger) -> bool:
    """Whether it was made never to fire. Only such a trigger can be priced without firing."""
    return trigger._is_never


def sight_of(piece: Trigger | OrderRule) -> Sight:
    """What it needs to know of how the position is made up."""
    return piece._sight if isinstance(piece, Trigger | Rule) else Sight()


def _view(piece: Trigger | Rule, position: int, on_order: OnOrder | None, state: Any) -> View:
    if on_order is None and piece._sight.deliveries:
        raise TypeError(f"{piece!r} needs on_order=, the tuple of later deliveries, as well")
    if on_order is None and state is None and piece._sight.state:
        raise TypeError(f"{piece!r} needs state= as well")
    view = item_view(position, () if on_order is None else tuple(on_order))
    return view if state is None else view._replace(state=state)


def as_trigger(name: str, value: Trigger) -> Trigger:
    """The value, if it is a trigger."""
    if not isinstance(value, Trigger):
        raise TypeError(
            f"{name} must be a trigger, such as at_or_below(5) or when(lambda position: ...), "
            f"got {brief(value)}"
        )
    return value


def as_rule(name: str, value: OrderRule) -> OrderRule:
    """The value, if it can be an order rule."""
    if isinstance(value, Modifier):
        raise TypeError(f"{value!r} needs an order rule to work on: pipe(up_to(S), {value!r})")
    if isinstance(value, Trigger) or not callable(value):
        raise TypeError(
            f"{name} must be an order rule, such as up_to(20) or a function from position to "
            f"quantity, got {brief(value)}"
        )
    return value


def fires(trigger: Trigger, position: int, age: int = 1, view: View | None = None) -> bool:
    """Ask the trigger, noting the state on an exception."""
    try:
        return bool(trigger._fires(position, age, view))
    except Exception as error:
        error.add_note(f"raised at position {position} and age {age}")
        raise


def quantities(rule: OrderRule) -> Quantity:
    """The rule as a function of the position and the view, whose answers are checked."""
    if isinstance(rule, Rule):
        return rule._quantity

    def quantity(position: int, view: View | None = None) -> int:
        try:
            ordered = rule(position)
        except Exception as error:
            error.add_note(f"raised by the order rule at position {position}")
            raise
        return checked_quantity(ordered, position)

    return quantity


def checked_quantity(ordered: object, position: int) -> int:
    """A rule's answer, if it can be ordered."""
    if type(ordered) is int and 0 <= ordered <= 2**53:
        return ordered
    return whole(f"the order quantity at position {position}", ordered, 0, 2**53)
