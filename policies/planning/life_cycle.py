"""Whether an item looks new or discontinued: its sales bunch at one end of its history."""

import math
from collections.abc import Iterable, Sequence

Totals = Sequence[float | None]
UNLIKELY = 0.002  # the chance that steady demand would leave such a gap


def _idle(totals: Iterable[float | None]) -> tuple[int, int]:
    """The periods before the first sale, and how many of them were observed."""
    periods = observed = 0
    for total in totals:
        if total and total > 0:
            break
        periods, observed = periods + 1, observed + (total is not None)
    return periods, observed


def _is_unlikely(gap: int, totals: Totals) -> bool:
    """Whether sales that fell in random periods would hardly ever all miss those of the gap."""
    if gap < 3:
        return False
    observed = len(totals) - totals.count(None)
    sales = observed - totals.count(0)
    return math.comb(observed - gap, sales) / math.comb(observed, sales) < UNLIKELY


def launch_of(totals: Totals) -> int:
    """The place of the first sale if that is clearly a launch, and else 0."""
    periods, observed = _idle(totals)
    return periods if periods < len(totals) and _is_unlikely(observed, totals) else 0


def life_cycle_notes(totals: Totals) -> list[str]:
    """What a planner should look at. The history holds a sale."""
    launch, (_, since) = launch_of(totals), _idle(reversed(totals))
    notes = [f"looks new: no sale in the first {launch} periods"] if launch else []
    if _is_unlikely(since, totals[launch:]):
        notes.append(f"looks discontinued: no sale in the last {since} periods")
    return notes
