"""The work of a plan: what all the items share, and what each has of its own."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hitting import Pmf
from policies.item import checked_lead_time
from policies.planning.forecast import Projection
from policies.planning.life_cycle import Totals
from policies.reading.histories import OwnForecast
from policies.search.problem import Targets, targets_of


class Request(NamedTuple):
    """What is the same for every item."""

    family: Any
    search: Mapping[str, Any]  # targets and ranges
    charge_at: Any
    shortage: Any
    model: str
    holdout: int
    tolerance: float = 0
    season: int | str | None = None
    replan: int | None = None

    @property
    def targets(self) -> Targets:
        """The service asked for."""
        return targets_of(**{name: self.search[name] for name in Targets._fields})

    @property
    def is_by_backlog_cost(self) -> bool:
        """Whether the cost of a backlog alone sets the levels."""
        return self.shortage == "backlog" and not self.targets.highest


class Task(NamedTuple):
    """One item's totals and its lead time and costs, or the fault that was found in reading."""

    totals: Totals
    settings: Mapping[str, Any]
    decisions: Mapping[str, Any]  # the terms, the stock and the levels in use, where given
    fault: tuple[str, str] | None
    sold_out: Collection[int] = ()  # the places of sales, above 0, that fell short of demand
    own: OwnForecast | None = None  # its periods count from the first after the totals
    projection: Projection | None = None  # by the model `forecast`

    def without(self, periods: int) -> "Task":
        """The task as it stood so many periods ago. This is the only way to hold periods out."""
        if not periods:
            return self
        known = max(len(self.totals) - periods, 0)
        return self._replace(
            totals=self.totals[:known],
            sold_out=[t for t in self.sold_out if t < known],
            own=self.own and self.own._replace(first=self.own.first + periods),
        )

    @property
    def lead_time(self) -> float:
        """Its mean; 0 where it is not a sound one."""
        try:
            lead_time = checked_lead_time(self.settings["lead_time"])
        except ValueError:
            return 0
        return float(lead_time.mean() if isinstance(lead_time, Pmf) else lead_time)


class OtherPlan(NamedTuple):
    """What an item's other plans in a back-test need besides its task."""

    periods_ago: int
    projection: Projection | None


class Job(NamedTuple):
    """An item's whole task; the one that its row is planned on; and any other plans."""

    whole: Task
    seen: Task
    others: Sequence[OtherPlan] = ()

    def other_tasks(self) -> Iterator[Task]:
        """Those of the other plans."""
        for ago, projection in self.others:
            yield self.whole.without(ago)._replace(projection=projection)
