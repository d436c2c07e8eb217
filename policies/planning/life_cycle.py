"""Sales that are not steady: an item that looks new or discontinued."""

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


def is_unlikely(gap: int, observed: int, sales: int) -> bool:
    """Whether sales that fell in random periods would hardly ever all miss those of the gap."""
    return gap >= 3 and math.comb(observed - gap, sales) / math.comb(observed, sales) < UNLIKELY


def _is_telling(gap: int, totals: Totals) -> bool:
    sales = gap and sum(total > 0 for total in filter(None, totals))
    return is_unlikely(gap, len(totals) - totals.count(None), sales)


def _launch_of(totals: Totals) -> int:
    """The place of the first sale if that is clearly a launch, and else 0."""
    periods, observed = _idle(totals)
    return periods if periods < len(totals) and _is_telling(observed, totals) else 0


def life_cycle_notes(totals: Totals) -> list[str]:
    """What a planner should look at. The history holds a sale."""
    launch, (_, since) = _launch_of(totals), _idle(reversed(totals))
    notes = [f"looks new: no sale in the first {launch} periods"] if launch else []
    if _is_telling(since, totals[launch:]):
        notes.append(f"looks discontinued: no sale in the last {since} periods")
    return notes
