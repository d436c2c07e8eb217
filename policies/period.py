"""The period of an item, written once: order, receive, sell. `system_of` makes a System of it.

A state is a *line*, (stock, *on_order): the net stock with today's delivery, and then the later
deliveries, soonest first. Under a random lead time it is (the last lead time, the line).
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from numbers import Integral
from typing import Any

from attrs import evolve, frozen

from hitting import HittingError, Pmf
from hitting.checks import Number
from hitting.pmf import is_exact
from policies.composing import OnOrder
from policies.demand import check_sells
from policies.item import (
    OWN_START,
    Item,
    checked_item,
    first_position,
    has_gaps,
    steps_of_lead_time,
)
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
        return self.arriving(self.lead_time, line, ordered, demand)

    def arriving(self, lead_time: int, line: Line, ordered: int, demand: int) -> Step[Line]:
        """The period, if today's order takes so long."""
        due = with_order(line, ordered, lead_time)
        stock = due[0]
        met = demand if demand <= stock else max(stock, 0)
        lost = demand - met if self.shortage == "lost" else 0
        left = stock - demand + lost
        counted = left if self.charge_at == "end" else stock
        on_hand, backlog = (counted, 0) if counted >= 0 else (0, -counted)
        return Step(next_line(left, due), met, on_hand, backlog, lost)

    def first(self, stock: int) -> Line:
        """The state with this net stock and nothing on order."""
        return first_position(self.shortage, stock), *[0] * (self.lead_time - 1)


def step_of(item: Item, lead_time: int) -> ItemStep:
    """The item's step, with this lead time."""
    return ItemStep(lead_time, item.charge_at, item.shortage)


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
    step = step_of(item, lead_time=0)
    return lambda stock, demand: step((stock,), 0, demand).state[0]


@frozen
class RandomLeadTimeStep:
    """The `step` of an item whose lead time moves by one period at most, so no order overtakes.

    Metropolis's rule gives each lead time its long-run share.
    """

    lead_time: Pmf[int]
    plain: ItemStep  # with the longest lead time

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
        step = self.plain.arriving(lead_time, state[1], ordered, demand)
        return Step((lead_time, step.state), *step[1:])

    def first(self, stock: int) -> TimedLine:
        """The state with this net stock and nothing on order."""
        return None, self.plain.first(stock)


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
    check_sells(checked_item(item).demand)
    system = _system_of(item)
    if has_gaps(item.lead_time):
        warnings.warn(
            f"no order may overtake another, so a run cannot cross the gaps in {item.lead_time!r}: "
            "it keeps to one side for ever. Means are right, but no one simulation shows them",
            stacklevel=2,
        )
    return system


def _system_of(item: Item) -> System[Any]:
    if item.arrival_rate:
        raise HittingError(
            "continuous review has no periods, so it has no System and no Step; count in short "
            "periods instead, with an item that has no arrival_rate"
        )
    lead_time = steps_of_lead_time(item, exact=is_exact(item.demand))
    step: Any
    position: Any
    if isinstance(lead_time, int):
        step = step_of(item, lead_time)
        position = LinePosition()
    else:
        step = RandomLeadTimeStep(lead_time, step_of(item, max(lead_time)))
        position = timed_position
    return System(
        start=step.first(0),
        position=position,
        demand=item.demand,
        step=step,
        holding_cost=item.holding_cost,
        shortage_cost=item.shortage_cost,
        order_cost=item.order_cost,
    )


def as_system(item: Item | System[Any], start: Any = OWN_START) -> System[Any]:
    """The system from where a call starts it: an item at a net stock, a system in a state."""
    system = _system_of(item) if isinstance(item, Item) else item
    if start is OWN_START:
        return system
    is_a_stock = isinstance(item, Item) or isinstance(start, Integral)
    if is_a_stock and isinstance(system.step, ItemStep | RandomLeadTimeStep):
        return evolve(system, start=system.step.first(start))
    is_no_state = start == OWN_START and not isinstance(system.start, Integral)
    return system if is_no_state else evolve(system, start=start)


def timely_chances(system: System[Any]) -> Callable[[Any], Number] | None:
    """The function from a state to the chance that an order placed in it arrives in time.

    That is with no backlog waiting, and nothing lost since. Only an item's own step says when an
    order arrives; for any other this is None.
    """
    step, demand = system.step, system.demand
    if callable(demand) or not isinstance(step, ItemStep | RandomLeadTimeStep):
        return None
    plain = step if isinstance(step, ItemStep) else step.plain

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
        steps = demand.map(lambda units: plain(line, 0, units))
        return steps.map(lambda step: None if step.lost else step.state)

    if isinstance(step, ItemStep):
        return lambda line: chance(line, step.lead_time)
    return lambda state: sum(p * chance(state[1], n) for n, p in step.lead_times(state[0]))
