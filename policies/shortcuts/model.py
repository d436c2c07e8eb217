"""A model of an item: the least that a state has to hold, and closed forms for what it costs.

`backlog` and `lost_sales` provide them.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from hitting import Pmf
from hitting.checks import Number
from hitting.pieces import DelayLine, Walk
from policies.composing import View
from policies.costs import Costs
from policies.item import Item
from policies.shortcuts.rates import Rates


class ModelMeans(NamedTuple):
    """Long-run means for one period."""

    holding: Any  # costs
    shortage: Any
    on_hand: Any  # units
    backlog: Any
    lost: Any
    met: Any  # the share of demand
    ready: Any  # the share of periods
    timely_orders: Any  # those that arrive before anything is short


class Model(Protocol):
    """An item's state from period to period, leaving aside the age of the last order."""

    @property
    def item(self) -> Item: ...

    @property
    def demand(self) -> Pmf[int]:
        """In floats, unless the model is exact."""

    @property
    def costs(self) -> Costs: ...

    @property
    def transition(self) -> Walk | DelayLine:
        """A period without an order."""

    @property
    def max_states(self) -> int: ...

    def within(self, max_states: int) -> "Model":
        """The same, but giving up sooner where states are listed."""

    def state(self, stock: int) -> Any:
        """The state with this net stock and nothing on order."""

    def position(self, state: Any) -> int:
        """On hand + on order − backlog."""

    def view(self, state: Any) -> View:
        """What a policy sees of it, before today's order."""

    def on_states(self, piece: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """A piece on positions, or on (age, position), as one on states."""

    def period_cost(self, state: Any) -> Number:
        """The expected holding and shortage cost that a period in this state brings."""

    def means(self, rates: Rates) -> ModelMeans:
        """The means, given how often each state is visited and ordered in."""
