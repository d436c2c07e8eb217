"""Who prices a policy: a shortcut, if it is an item and one applies, and else the definitions.

With a tolerance, they get an allowance of states, and what goes past that is estimated. The
definitions and the estimates are loaded on first use, which spares most programs their start-up.
"""

from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import Factory, define, evolve

from hitting.checks import brief, plain
from hitting.errors import TooLarge
from policies.item import OWN_START, Item, first_position, is_exact_item
from policies.pieces import level_of
from policies.policy import Policy, check_fits, sees_inside
from policies.results import Evaluation, timing_of
from policies.shortcuts.measures import measured
from policies.shortcuts.model import Model
from policies.shortcuts.table import MakeModel, ModelRates, kind_of, solved
from policies.stability import Unstable
from policies.system import System, is_exact_system
from policies.threads import one_thread
from policies.units import is_large, span_of

if TYPE_CHECKING:
    from policies.estimates.samples import Simulator
    from policies.long_run import Controlled
    from policies.steps import Stepper

REMEMBERED = 500_000  # steps
USUAL_TOLERANCE = 0.005
QUICK = 2500  # states take about as long as an estimate at that tolerance
LEEWAY = 8  # once a search has taken to exact prices, they may be so many times as large
QUICK_OUTCOMES = 100  # of demand; with more, a state takes longer in proportion
QUICK_SPAN = 20_000  # outcomes of demand, under backlog
QUICK_IN_FRACTIONS = 100  # states
RANDOM_LINES = 15_000  # states of an item that no shortcut serves, without a tolerance


class Priced(NamedTuple):
    """An evaluation, the method that gave it, and the number of states that it took."""

    evaluation: Evaluation
    method: str
    states: int


def checked_tolerance(tolerance: Any) -> float:
    """A share of the cost; 0 for an exact answer."""
    if tolerance is not None and (isinstance(tolerance, bool) or not 0 <= plain(tolerance) < 1):
        raise ValueError(
            f"tolerance must be a share from 0 to under 1, such as 0.005, got {brief(tolerance)}"
        )
    return float(tolerance or 0)


@define
class Pricer:
    """Prices policies on one item or system, which share what has been worked out about it."""

    item: Item | System[Any]
    start: Any = OWN_START
    is_search: bool = False  # then all is in floats, and a system's periods are remembered
    tolerance: float = 0
    targets: tuple[tuple[str, float], ...] = ()  # rates that an estimate has to tell from these
    most_states: int = 0  # of any policy priced so far
    _is_exact_only: bool = False
    _known: Priced | None = None
    _models: dict[tuple[MakeModel, bool], Model] = Factory(dict)
    _stepper: "Stepper[Any] | None" = None
    _simulators: dict[bool, "Simulator"] = Factory(dict)

    def priced(self, policy: Policy, optimum: str = "") -> Priced:
        """`optimum` says what kind of optimum the policy is, if it is one."""
        if self._known and self._known.evaluation.policy == policy:
            return self._known
        try:
            found = self.exactly(policy, optimum)
        except TooLarge:
            if not self.may_estimate or self._is_exact_only:
                raise
        else:
            self.most_states = max(self.most_states, found.states)
            return found
        return self.estimated(policy, optimum)

    def exact_beside(self, policy: Policy | None) -> "Pricer":
        """One that never estimates, for a search round a policy; TooLarge unless that is quick."""
        known = None
        with suppress(Unstable):
            known = self.exactly(policy) if policy else None
        return evolve(
            self, is_exact_only=True, known=known, most_states=known.states if known else 0
        )

    @property
    def may_estimate(self) -> bool:
        """Continuous review has no periods to simulate, and its state is the position alone."""
        return self.tolerance > 0 and not getattr(self.item, "arrival_rate", None)

    def exactly(self, policy: Policy, optimum: str = "") -> Priced:
        """Or else TooLarge, which comes sooner with a tolerance."""
        check_fits(self.item, policy)
        allowance = self._allowance(policy)
        if allowance == 0 or self._is_too_wide(policy):
            raise TooLarge
        with one_thread() if self._is_lost else nullcontext():
            if found := self.by_shortcut(policy, allowance):
                evaluation = measured(found.model, policy, found.rates, optimum)
                return Priced(evaluation, found.method, len(found.rates.visits.states))
        from policies.growth import SOLVED_WHOLE
        from policies.long_run import long_run, measures

        chain = self.controlled(policy)
        run = long_run(chain, 0 if self.is_search else SOLVED_WHOLE, allowance)
        evaluation = evolve(measures(chain, run, optimum), timing=timing_of(self.item))
        return Priced(evaluation, "the definitions", len(run.shares))

    def estimated(self, policy: Policy, optimum: str = "") -> Priced:
        """By simulation, to within the tolerance."""
        from policies.estimates.estimate import estimate

        found = estimate(self.simulator(policy), policy, self.tolerance, self.targets)
        return Priced(
            evolve(found, timing=timing_of(self.item), optimum=optimum), "simulation", states=0
        )

    def _is_too_wide(self, policy: Policy) -> bool:
        """Whether, by the position alone, an exact price would be slower than an estimate."""
        item = self.item
        if not (self.may_estimate and isinstance(item, Item) and self._is_by_position(policy)):
            return False
        has_one_start = level_of(policy.order) is not None
        return is_large(item) and not (has_one_start and span_of(item.demand) <= QUICK_SPAN)

    def _is_by_position(self, policy: Policy) -> bool:
        return isinstance(self.item, Item) and not (self._is_lost or sees_inside(policy))

    def _allowance(self, policy: Policy) -> int | None:
        """The most states to list; None for the limits of the method."""
        item = self.item
        is_random_line = isinstance(item, Item) and not kind_of(item, policy)
        if not self.may_estimate:
            return RANDOM_LINES if is_random_line and self._is_lost else None
        if self._is_by_position(policy):
            return None
        precision = max(USUAL_TOLERANCE / max(self.tolerance, 1e-6), 1)
        quick = int(QUICK * precision**2) * (LEEWAY if self._is_exact_only else 1)
        if isinstance(item, System):
            return quick
        if is_random_line:  # it is listed state by state, but simulated in arrays
            return quick // 10
        width = min(max(len(item.demand) / QUICK_OUTCOMES, 1), 25)
        return int(quick / width)

    def by_shortcut(self, policy: Policy, allowance: int | None = None) -> ModelRates | None:
        """The rates, if a shortcut applies.

        Floats go first even for an exact item: they find out quickly whether the chain is finite.
        """
        item = self.item
        if not isinstance(item, Item) or not (make := kind_of(item, policy)):
            return None
        start, model = first_position(item.shortage, self.start), self.model(make, exact=False)
        found = solved(model.within(allowance) if allowance else model, policy, start)
        is_quick = not self.tolerance or len(found.rates.visits.states) <= QUICK_IN_FRACTIONS
        if found.rates.is_whole and is_quick and not self.is_search and is_exact_item(item):
            return solved(self.model(make, exact=True), policy, start)
        return found

    def model(self, make: MakeModel, exact: bool) -> Model:
        """One of the item's models."""
        if (make, exact) not in self._models:
            assert isinstance(self.item, Item)
            self._models[make, exact] = make(self.item, exact)
        return self._models[make, exact]

    def simulator(self, policy: Policy) -> "Simulator":
        """What can run this policy, and those that see no more than it does."""
        from policies.estimates.estimate import simulator_of

        if (sees := sees_inside(policy)) not in self._simulators:
            self._simulators[sees] = simulator_of(self.item, policy, self.start)
        return self._simulators[sees]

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
                self._stepper = Stepper(system, is_exact_system(system) and not self.tolerance)
        return Controlled(self._stepper, policy)

    @property
    def _is_lost(self) -> bool:
        return isinstance(self.item, Item) and self.item.shortage == "lost"
