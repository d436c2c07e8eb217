"""Twelve labels that repeat under years are months, in any language."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, product

from policies.reading.cells import folded, readings, shown
from policies.reading.dates import stamp
from policies.reading.series import is_year
from policies.reading.table import Cell

Remarks = tuple[str, ...]
_WORD_AND_YEAR = re.compile(r"([^\W\d]+)[-. ]*((?:19|20)\d\d)\D{0,5}")
MONTH_ALONE = "month of the year"


def as_months(labels: Sequence[Cell], years: Sequence[Cell]) -> tuple[list[Cell], Remarks]:
    """Each such label as `2024-01`, and a remark if there are any. Others stay as they are."""
    pairs = [
        (int(shown(year)[-4:]), label)
        for year, label in zip(years, labels, strict=True)
        if is_year(year) and _may_be_a_month(label)
    ]
    runs = [(year, [x for _, x in run]) for year, run in groupby(pairs, key=lambda pair: pair[0])]
    months = next(filter(None, map(_twelve, _without_totals(runs))), None)
    if months is None:
        return list(labels), ()
    joined = [
        f"{shown(year)[-4:]}-{months.index(x) + 1:02}" if x in months and is_year(year) else x
        for year, x in zip(years, labels, strict=True)
    ]
    span = f"{months[0]!r} to {months[-1]!r}"
    return joined, (f"{span} are taken for January to December (else write them like 2024-01)",)


def as_months_with_years(labels: Sequence[Cell]) -> tuple[list[Cell], Remarks]:
    """The same, where each label has its year in it, as in `Январь 2024`."""
    matches = [_WORD_AND_YEAR.fullmatch(x) if isinstance(x, str) else None for x in labels]
    if sum(map(bool, matches)) <= 12:
        return list(labels), ()
    words, years = ([match[k] if match else "" for match in matches] for k in (1, 2))
    months, remarks = as_months(words, years)
    joined = [own if x == word else x for x, word, own in zip(months, words, labels, strict=True)]
    return joined, remarks


def _may_be_a_month(label: Cell) -> bool:
    found = stamp(label)
    is_word = isinstance(label, str) and label != "" and not readings(label)
    return is_word and (found is None or found.kind == MONTH_ALONE)


Runs = list[tuple[int, list[str]]]  # each year with its labels


def _without_totals(runs: Runs) -> Iterator[Runs]:
    """As they are; and without the label at the very end, or at the end of each year, or both."""
    for at_each, at_last in product((0, 1), repeat=2):
        cuts = [at_each + at_last * (k == len(runs)) for k in range(1, len(runs) + 1)]
        yield [(year, run[: len(run) - cut]) for (year, run), cut in zip(runs, cuts, strict=True)]


def _twelve(runs: Runs) -> list[str] | None:
    """The labels from January on. Labels in the order of the alphabet say nothing of time."""
    for step in (1, -1):
        years = [run[::step] for _, run in sorted(runs)]
        labels = [label for run in years for label in run]
        if len(years) < 2 or len(set(labels)) != 12 or len(labels) == 12:
            return None
        start = len(years[0]) % 12
        months = (labels[:12] * 2)[start : start + 12]
        is_cycle = labels[12:] == labels[:-12] and all(run[:1] == months[:1] for run in years[1:])
        if is_cycle:
            numbers = {int(re.sub(r"\D", "", label) or 0): label for label in months}
            if set(numbers) == set(range(1, 13)):
                return [numbers[k] for k in range(1, 13)]
            is_alphabet = months in (sorted(months), sorted(months, key=folded))
            return None if is_alphabet else _from_january(months)
    return None


def _from_january(months: list[str]) -> list[str] | None:
    """Those that are known show where the year starts, and which way it runs. If all are, None."""
    known = {x: s.day_first or 0 for x in months if (s := stamp(x)) and s.kind == MONTH_ALONE}
    if len(known) == 12:
        return None
    orders = [(each * 2)[k : k + 12] for each in (months, months[::-1]) for k in range(12)]

    def agreeing(order: list[str]) -> int:
        return sum(order[month - 1] == label for label, month in known.items())

    return max(orders, key=agreeing) if max(map(agreeing, orders)) > 2 else months
