"""Any stock system: a state, the position that a policy sees in it, and what one period does."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

from attrs import Attribute, field, fields, frozen

from hitting import Pmf
from hitting.checks import Number, brief, function, name_of, whole
from hitting.currying import Check
from hitting.pmf import is_exact
from policies.composing import OnOrder, View, by_value
from policies.demand import check_sells, checked_demand
from policies.item import Cost, Item, checked_holding, checked_order_cost, checked_shortage

State = TypeVar("State", bound=Hashable)


class Step(NamedTuple, Generic[State]):
    """The next state, and what happened in the period.

    `met` is the part of this period's demand that was met at once. Holding is charged on `on_hand`,
    and shortage on `backlog + lost`. `cost` is any further amount; a revenue is a negative one.
    """

    state: State
    met: Number
    on_hand: Number = 0
    backlog: Number = 0
    lost: Number = 0
    cost: Number = 0


Steps = Step[State] | Pmf[Step[State]] | Mapping[Step[State], Number]
StepFunction = Callable[[State, int, int], Steps[State] | Iterable[tuple[Step[State], Number]]]
Law = Pmf[int] | Mapping[int, Number]


def _hashable(_: object, __: "Attribute[Any]", start: object) -> None:
    try:
        hash(start)
    except TypeError:
        raise TypeError(
            f"start must be a state that can be hashed (a tuple, not a list), got {brief(start)}"
        ) from None


def _function(_: object, attribute: "Attribute[Any]", value: object) -> None:
    function(attribute.name, value)


def _demand(given: Law | Callable[[Any], Law] | Any) -> Any:
    is_law = not callable(given) or hasattr(given, "cdf")
    return checked_demand(given) if is_law else given


@frozen(kw_only=True, repr=False)
class System(Generic[State]):
    """A stock system of your own, which goes wherever an `Item` does.

    `position(state)` is what a trigger sees. `demand` is a law, or a function from the state to
    one. `step(state, ordered, demand)` is one period, with `ordered` 0 where the trigger is off. It
    gives a `Step` or, for any further chance, a mapping or pairs from `Step` to probability. The
    costs are as in `Item`.

    >>> from policies import average_cost, sS
    >>> def step(stock, ordered, demand):
    ...     met = min(stock + ordered, demand)
    ...     left = stock + ordered - met
    ...     return Step(left, met=met, on_hand=left, lost=demand - met)
    >>> shop = System(start=0, position=int, demand={1: 1}, step=step,
    ...               holding_cost=1, shortage_cost=9, order_cost=8)
    >>> average_cost(shop, sS(0, 4))
    Fraction(7, 2)
    """

    start: State = field(validator=_hashable)
    position: Callable[[State], int] = field(validator=_function, eq=by_value)
    demand: Pmf[int] | Callable[[State], Law] = field(converter=_demand, eq=by_value)
    step: StepFunction[State] = field(validator=_function, eq=by_value)
    holding_cost: Cost = field(converter=checked_holding, eq=by_value)
    shortage_cost: Cost = field(converter=checked_shortage, eq=by_value)
    order_cost: Cost = field(default=0, converter=checked_order_cost, eq=by_value)

    def __repr__(self) -> str:
        given = (f"{f.name}={name_of(getattr(self, f.name))}" for f in fields(System))
        return f"System({', '.join(given)})"


def checked_stock(name: str, value: Item | System[Any]) -> Item | System[Any]:
    """The item or the system, if it is one, and has demand."""
    if not isinstance(value, Item | System):
        raise TypeError(f"{name} must be an Item or a System, got {brief(value)}")
    if isinstance(value, Item):
        check_sells(value.demand)
    return value


ItemOrSystem = Annotated[Item | System[Any], Check(checked_stock)]


def is_exact_system(system: System[Any]) -> bool:
    """Whether no cost that is a number is a float, and no law of demand that can be seen here."""
    if float in map(type, (system.holding_cost, system.shortage_cost, system.order_cost)):
        return False
    return callable(system.demand) or is_exact(system.demand)


def position_of(system: System[State], state: State) -> int:
    """The position in a state, checked."""
    try:
        position = system.position(state)
    except Exception as error:
        error.add_note(f"raised by position({brief(state)})")
        raise
    return position if type(position) is int else whole(f"position({brief(state)})", position)


def view_of(system: System[State], state: State) -> View:
    """What a policy can see in a state. Only an item's own position knows of deliveries."""
    deliveries: Callable[[State], OnOrder] | None = getattr(system.position, "on_order", None)
    return View(state, deliveries(state) if deliveries else ())
