"""Telling a wide table's items from its totals, headings, row numbers and other facts."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from policies.catalogue.axes import filled
from policies.catalogue.cells import is_numeric, readings
from policies.catalogue.records import Cell, History
from policies.catalogue.words import CALENDAR, means

DOUBT = "may be a total or another figure, and no item"


def items_among(
    histories: list[History], lines: Sequence[Sequence[Cell]], are_columns: bool
) -> tuple[list[History], list[str]]:
    """The items, with a note on the doubtful ones, and the names of the other lines."""
    items: list[History] = []
    aside, group = [], 0
    spaced = any(
        " " in h.sku and not means(h.sku, "total", "subtotal") for h in histories if any(h.totals)
    )
    for k, (history, line) in enumerate(zip(histories, lines, strict=True)):
        code = history.sku
        name = code or next((x for x in line if isinstance(x, str) and x and not readings(x)), "")
        if code[-1:].isdigit() and " " not in code:
            items.append(history)
            continue
        is_total = means(name, "total")
        if not code or means(name, "subtotal"):
            wholes = items[group:], items or histories[k + 1 :]
            is_total |= bool(code and not spaced) or any(_is_sum(history, x) for x in wholes)
        if (
            is_total
            or means(code, "no item", *CALENDAR)
            or _is_filler(history, line, are_columns, spaced)
        ):
            aside.append(name or "an unnamed line")
            group = len(items) if is_total else group
        else:
            doubtful = means(code, "subtotal", "money", "fact")
            items.append(history._replace(notes=(DOUBT,)) if doubtful else history)
    return _with_sums_noted(items), aside


def _is_filler(history: History, line: Sequence[Cell], is_column: bool, spaced: bool) -> bool:
    """A column of text or of row numbers, or a row that is only a remark."""
    code, totals = history.sku, [x for x in history.totals if x is not None]
    if not is_column:
        is_prose = not code or code[0] in "#`*" or ": " in code or (" " in code and not spaced)
        return filled(line) == 1 and not totals and is_prose
    if history.fault:
        return not any(totals) and not is_numeric(line[1:])
    steps = {b - a for a, b in pairwise(totals)}
    counts = steps in ({1}, {-1}) or (not code and len(steps) > 0 and min(steps) > 0)
    return means(code, "counter") and (counts or not (code or totals))


def _with_sums_noted(items: list[History]) -> list[History]:
    """A pivot table sets a group's total above or below its items, under a plain name."""
    sums = [sum(filter(None, h.totals)) for h in items]
    running = [round(x, 6) for x in accumulate(sums, initial=0.0)]
    where = {total: k for k, total in enumerate(running)}
    noted = list(items)
    for k, history in enumerate(items):
        if not history.sku[-1:].isdigit() and sum(map(bool, history.totals)) > 1:
            start = where.get(round(running[k] - sums[k], 6), k)
            end = where.get(round(running[k + 1] + sums[k], 6), k)
            if any(
                sum(any(h.totals) for h in run) > 1 and _is_sum(history, run)
                for run in (items[start:k], items[k + 1 : end])
            ):
                noted[k] = history._replace(notes=(DOUBT,))
    return noted


def _is_sum(line: History, parts: Sequence[History]) -> bool:
    return any(line.totals) and all(
        abs(sum(part.totals[t] or 0 for part in parts) - (total or 0)) < 1e-6
        for t, total in enumerate(line.totals)
    )
