"""Notes on single items: their codes, and a late start."""

import math
from collections import Counter
from collections.abc import Sequence

from policies.output.wording import with_verb
from policies.reading.cells import listed
from policies.reading.histories import History


def with_notes_on_codes(histories: list[History]) -> list[History]:
    """Note the codes that are absent, stand twice, or differ only in case."""
    counts = Counter((h.sku, h.keys) for h in histories)
    spellings: dict[str, set[str]] = {}
    for code in {h.sku for h in histories if isinstance(h.sku, str)}:
        spellings.setdefault(code.casefold(), set()).add(code)

    def noted(history: History) -> History:
        code = history.sku
        if code == "":
            return history if history.fault else history.noted("no item code")
        if counts[code, history.keys] > 1:
            history = history.noted(f"duplicate code: it stands {counts[code, history.keys]} times")
        twins = spellings.get(code.casefold(), set()) - {code} if isinstance(code, str) else set()
        return (
            history.noted(f"differs only in case from {listed(sorted(twins))}")
            if twins
            else history
        )

    return list(map(noted, histories))


def empty_keys(histories: list[History], by: Sequence[str]) -> list[str]:
    """A key may be written only where it changes."""
    return [
        f"--by {name}: it is empty on some lines, which are planned together; fill it in"
        for k, name in enumerate(by)
        if any(history.keys[k] == "" for history in histories)
    ]


def lost_zeros(histories: Sequence[History]) -> list[str]:
    """One of several tables may hold the code 007 as the number 7."""
    codes = {history.sku for history in histories}
    longer = sorted(x for x in codes if x.startswith("0") and (x.lstrip("0") or None) in codes)
    twins = f"{listed(longer)} also stand without the zeros in front, as other items"
    return [f"the codes {twins}; write them alike in all the tables"] if longer else []


def with_notes_on_late_starts(
    histories: list[History], labels: Sequence[str]
) -> tuple[list[History], list[str]]:
    """A log gives an item zeros from its own start on, also before the item was launched."""
    starts = {k: late_start(history.totals) for k, history in enumerate(histories)}
    late = {k: start for k, start in starts.items() if start is not None}
    noted = list(histories)
    for k, start in late.items():
        note = f"first sold in {labels[start]}: the {start:,} periods before count as zeros"
        noted[k] = histories[k].noted(note)
    if not late:
        return noted, []
    codes = listed([str(histories[k].sku) for k in late])
    return noted, [
        f"{with_verb(len(late), 'item', 'starts', 'start')} late, and the zeros before make "
        "the levels too low: "
        f"{codes}. Start later, with --periods FIRST:"
    ]


def late_start(totals: Sequence[float | None]) -> int | None:
    """The period of an item's first sale, if the zeros before it cannot be chance.

    Were its sales in periods at random, all k of them would lie in the last m of n periods with
    the chance C(m, k) / C(n, k).
    """
    if any(totals[: len(totals) // 4]):
        return None
    observed = [t for t, x in enumerate(totals) if x is not None]
    sales = [k for k, t in enumerate(observed) if (totals[t] or 0) > 0]
    if not sales or 4 * sales[0] < len(observed):
        return None
    n, m, k = len(observed), len(observed) - sales[0], len(sales)
    log_chance = sum(math.log((m - i) / (n - i)) for i in range(k))
    has_sold_ever_since = k == m >= 3
    is_chance = log_chance >= math.log(1e-2 if has_sold_ever_since else 1e-5)
    return None if is_chance else observed[sales[0]]
