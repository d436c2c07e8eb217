"""The period of an item, written once: order, receive, sell. `system_of` makes a System of it.

A state is a *line*, (stock, *on_order): the net stock with today's delivery, and then the later
deliveries, soonest first. Under a random lead time it is (the last lead time, the line).
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

from attrs import evolve, frozen

from hitting import HittingError, Pmf
from hitting.checks import Number
from hitting.pmf import is_exact
from policies.composing import OnOrder
from policies.item import Item, checked_item, first_position, steps_of_lead_time
from policies.system import Step, System

Line = tuple[int, ...]
TimedLine = tuple[int | None, Line]  # None before the first period


@frozen
class ItemStep:
    """The `step` of an item with a whole lead time."""

    lead_time: int
    charge_at: str
    shortage: str

    def __call__(self, line: Line, ordered: int, demand: int) -> Step[Line]:
        due = with_order(line, ordered, self.lead_time)
        stock = due[0]
        met = demand if demand <= stock else max(stock, 0)
        lost = demand - met if self.shortage == "lost" else 0
        left = stock - demand + lost
        counted = left if self.charge_at == "end" else stock
        on_hand, backlog = (counted, 0) if counted >= 0 else (0, -counted)
        return Step(next_line(left, due), met, on_hand, backlog, lost)

    def first(self, stock: int) -> Line:
        """The state with this net stock and nothing on order."""
        return stock, *[0] * (self.lead_time - 1)


def with_order(line: Line, ordered: int, lead_time: int) -> list[int]:
    """What is due in each period from today on, with today's order."""
    due = [*line, 0]
    due[lead_time] += ordered
    return due


def next_line(left: int, due: Sequence[int]) -> Line:
    """Tomorrow's delivery joins what is left."""
    return left + due[1], *due[2:]


def left_after(item: Item) -> Callable[[int, int], int]:
    """The function from a stock and a demand to what is left; under backlog, for a position too."""
    step = ItemStep(0, item.charge_at, item.shortage)
    return lambda stock, demand: step((stock,), 0, demand).state[0]


@frozen
class RandomLeadTimeStep:
    """The `step` of an item whose lead time moves by one period at most, so no order overtakes.

    Metropolis's rule gives each lead time its long-run share.
    """

    lead_time: Pmf[int]
    charge_at: str
    shortage: str

    def __call__(
        self, state: TimedLine, ordered: int, demand: int
    ) -> list[tuple[Step[TimedLine], Number]]:
        following = self.lead_times(state[0])
        return [(self.given(lead_time, state, ordered, demand), p) for lead_time, p in following]

    def lead_times(self, last: int | None) -> Iterator[tuple[int, Number]]:
        """The law of today's lead time."""
        if last is None:
            yield from self.lead_time.items()
            return
        for proposed in (last - 1, last + 1):
            accepted = self.acceptance(last, proposed)
            if accepted:
                yield proposed, accepted / 2
            if accepted < 1:
                yield last, (1 - accepted) / 2

    def acceptance(self, last: int, proposed: int) -> Number:
        """The chance that a proposed move is made."""
        own = self.lead_time[last]
        chance: Number = min(self.lead_time.get(proposed, 0), own) / own
        return chance

    def given(self, lead_time: int, state: TimedLine, ordered: int, demand: int) -> Step[TimedLine]:
        """The period, once its lead time is known."""
        step = ItemStep(lead_time, self.charge_at, self.shortage)(state[1], ordered, demand)
        return Step((lead_time, step.state), *step[1:])

    def first(self, stock: int) -> TimedLine:
        """The state with this net stock and nothing on order."""
        return None, (stock, *[0] * (max(self.lead_time) - 1))


@frozen(repr=False)
class LinePosition:
    """The `position` of a line, which also shows `when_stock` and `from_stock` the deliveries."""

    def __call__(self, line: Line) -> int:
        return sum(line)

    def on_order(self, line: Line) -> OnOrder:
        """The deliveries after today's."""
        return line[1:]

    def __repr__(self) -> str:
        return "sum"


def timed_position(state: TimedLine) -> int:
    """The `position` under a random lead time."""
    return sum(state[1])


def system_of(item: Item) -> System[Any]:
    """An item's System, to price as it is or to change with `attrs.evolve`.

    A state is `(stock, *on_order)`, the arguments of `from_stock`. Under a random lead time it is
    `(the last lead time, that)`.

    >>> from policies import lighthouse
    >>> system_of(lighthouse).step((3, 18), ordered=0, demand=5)
    Step(state=(16, 0), met=3, on_hand=3, backlog=0, lost=0, cost=0)
    """
    if checked_item(item).arrival_rate:
        raise HittingError(
            "continuous review has no periods, so it has no System and no Step; count in short "
            "periods instead, with an item that has no arrival_rate"
        )
    lead_time = steps_of_lead_time(item, exact=is_exact(item.demand))
    is_whole = isinstance(lead_time, int)
    step = (ItemStep if is_whole else RandomLeadTimeStep)(lead_time, item.charge_at, item.shortage)
    position: Any = LinePosition() if is_whole else timed_position
    return System(
        start=step.first(0),
        position=position,
        demand=item.demand,
        step=step,
        holding_cost=item.holding_cost,
        shortage_cost=item.shortage_cost,
        order_cost=item.order_cost,
    )


def as_system(item: Item | System[Any], start: Any = 0) -> System[Any]:
    """The system from where a call starts it: an item at a net stock, a system in a state."""
    if isinstance(item, Item):
        system, start = system_of(item), first_position(item.shortage, start)
    else:
        system = item
    if type(start) is int and start == 0:
        return system
    if type(start) is int and isinstance(system.step, ItemStep | RandomLeadTimeStep):
        start = system.step.first(first_position(system.step.shortage, start))
    return evolve(system, start=start)


def timely_chances(system: System[Any]) -> Callable[[Any], Number] | None:
    """The function from a state to the chance that an order placed in it arrives in time.

    That is with no backlog waiting, and nothing lost since. Only an item's own step says when an
    order arrives; for any other this is None.
    """
    step, demand = system.step, system.demand
    if callable(demand) or not isinstance(step, ItemStep | RandomLeadTimeStep):
        return None
    waiting = ItemStep(0, step.charge_at, step.shortage)

    @cache
    def chance(line: Line, lead_time: int) -> Number:
        shelves = Pmf[Line | None]([(line, 1)])  # None once a sale has been lost
        for _ in range(lead_time):
            shelves = shelves.bind(period_later)
        return shelves.E(lambda line: line is not None and line[0] >= 0)

    @cache
    def period_later(line: Line | None) -> Pmf[Line | None]:
        if line is None:
            return Pmf([(None, 1)])
        steps = demand.map(lambda units: waiting(line, 0, units))
        return steps.map(lambda step: None if step.lost else step.state)

    if isinstance(step, ItemStep):
        return lambda line: chance(line, step.lead_time)
    return lambda state: sum(p * chance(state[1], n) for n, p in step.lead_times(state[0]))
