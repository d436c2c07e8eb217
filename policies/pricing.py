"""Who prices a policy: a shortcut, if it is an item and one applies, and else the definitions.

Those are loaded on first use, which spares most programs a tenth of their start-up.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import Factory, define, evolve

from policies.item import OWN_START, Item, counted_at, first_position, is_exact_item
from policies.policy import Policy, check_fits
from policies.results import Evaluation, timing
from policies.shortcuts.measures import measured
from policies.shortcuts.model import Model
from policies.shortcuts.table import MakeModel, ModelRates, kind_of, solved
from policies.system import System, is_exact_system

if TYPE_CHECKING:
    from policies.long_run import Controlled
    from policies.steps import Stepper

REMEMBERED = 500_000  # steps


class Priced(NamedTuple):
    """An evaluation, the method that gave it, and the number of states that it took."""

    evaluation: Evaluation
    method: str
    states: int


@define
class Pricer:
    """Prices policies on one item or system, which share what has been worked out about it."""

    item: Item | System[Any]
    start: Any = OWN_START
    is_search: bool = False  # then all is in floats, and a system's periods are remembered
    _models: dict[tuple[MakeModel, bool], Model] = Factory(dict)
    _stepper: "Stepper[Any] | None" = None

    def priced(self, policy: Policy, optimum: str = "") -> Priced:
        """`optimum` says what kind of optimum the policy is, if it is one."""
        found = self.by_shortcut(policy)
        if found:
            evaluation = measured(found.model, policy, found.rates, optimum)
            return Priced(evaluation, found.method, len(found.rates.visits.states))
        from policies.long_run import long_run, measures

        chain = self.controlled(policy)
        run = long_run(chain, whole_up_to=0) if self.is_search else long_run(chain)
        evaluation = measures(chain, run, optimum)
        if isinstance(self.item, Item):
            evaluation = evolve(
                evaluation, timing=timing(counted_at(self.item), self.item.shortage)
            )
        return Priced(evaluation, "the definitions", len(run.shares))

    def by_shortcut(self, policy: Policy) -> ModelRates | None:
        """The rates, if a shortcut applies.

        Floats go first even for an exact item: they find out quickly whether the chain is finite.
        """
        item = self.item
        check_fits(item, policy)
        if not isinstance(item, Item) or not (make := kind_of(item, policy)):
            return None
        start = first_position(item.shortage, self.start)
        found = solved(self.model(make, exact=False), policy, start)
        if found.rates.is_whole and not self.is_search and is_exact_item(item):
            return solved(self.model(make, exact=True), policy, start)
        return found

    def model(self, make: MakeModel, exact: bool) -> Model:
        """One of the item's models."""
        if (make, exact) not in self._models:
            assert isinstance(self.item, Item)
            self._models[make, exact] = make(self.item, exact)
        return self._models[make, exact]

    def controlled(self, policy: Policy) -> "Controlled[Any]":
        """The system under the policy."""
        from policies.long_run import Controlled
        from policies.period import as_system
        from policies.steps import Stepper

        if self._stepper is None:
            system = as_system(self.item, self.start)
            if self.is_search:
                self._stepper = Stepper(system, is_exact=False, memory=REMEMBERED)
            else:
                self._stepper = Stepper(system, is_exact_system(system))
        return Controlled(self._stepper, policy)
