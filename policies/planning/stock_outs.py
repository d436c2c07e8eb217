"""Sales that fell short of demand. All that is known of such a period is: demand ≥ sales.

Kaplan and Meier's estimate shares it out over the periods that are known to have sold as much.
"""

from collections import Counter
from collections.abc import Iterable, Mapping


def kaplan_meier(counts: Mapping[float, float], sold_out: Iterable[float]) -> dict[float, float]:
    """How often each demand occurred, from the totals in stock and the sales of the other periods.

    Sales above every total in stock are taken for the demand: nothing says how far beyond it lay.

    >>> kaplan_meier({1: 1, 4: 1, 6: 1}, sold_out=[3])
    {1: 1.0, 4: 1.5, 6: 1.5}
    """
    short = Counter(sold_out)
    at_risk = sum(counts.values()) + short.total()
    top, weight, found = max(counts, default=-1), 1.0, {}
    for units in sorted({*counts, *short}):
        passed_on = short[units] if units <= top else 0
        weight *= at_risk / (at_risk - passed_on)
        at_risk -= counts.get(units, 0) + short[units]
        if periods := counts.get(units, 0) + short[units] - passed_on:
            found[units] = weight * periods
    return found
