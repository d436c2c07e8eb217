"""Tables that hold several measures side by side, such as units and their value."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from policies.reading.cells import CHOICES, carried, folded, is_numeric, listed, readings, shown
from policies.reading.flags import Ambiguous, Misfit
from policies.reading.table import Cell
from policies.reading.words import MEASURE, means


class Quantity(NamedTuple):
    """`--quantity`, which reads COLUMN or NUMBER*COLUMN."""

    name: str | None
    factor: float = 1


def quantity_of(text: str | None, is_known: Callable[[str], object]) -> Quantity:
    """The flag in its parts; a name that is known as it stands has none."""
    if text is None or "*" not in text or is_known(text):
        return Quantity(text)
    left, _, right = (part.strip() for part in text.partition("*"))
    for number, name in ((left, right), (right, left)):
        factor = readings(number).get("point", math.nan)
        if name and factor == factor and "," not in number:
            if not factor:
                raise Misfit(f"--quantity {text!r} would leave no demand; give another factor")
            return Quantity(name, factor)
    return Quantity(text)


Labels = dict[int, str]  # of each spot


def label_rows(header: Iterable[Sequence[Cell]], spots: Sequence[int]) -> Iterator[Labels]:
    """The rows that have several labels, each for several spots. One may be merged over them."""
    for row in header:
        full = carried(row)
        is_title = not spots or row[spots[0]] == ""
        if not is_title and 1 < len({full[j] for j in spots}) <= len(spots) / 2:
            yield {j: shown(full[j]) for j in spots}


def measure_row(
    header: Iterable[Sequence[Cell]], spots: Sequence[int], flag: str | None = None
) -> Labels:
    """The labels that are all named like measures; or those among which `--quantity` names one."""
    for labels in label_rows(header, spots):
        names = set(labels.values())
        if all(means(name, *MEASURE) for name in names) or is_among(flag, names):
            return labels
    return {}


def is_among(flag: str | None, names: Iterable[Cell]) -> bool:
    """Whether `--quantity` names one of them."""
    known = set(map(folded, names))
    wanted, _ = quantity_of(flag, lambda text: folded(text) in known)
    return wanted is not None and folded(wanted) in known


def tell_apart(labels: Labels, keys: Mapping[int, Hashable]) -> bool:
    """Whether keys repeat, and most of them with another label each time."""
    pairs = {(keys[j], label) for j, label in labels.items()}
    repeats = len(labels) - len({keys[j] for j in labels})
    return repeats > 0 and 2 * (len(labels) - len(pairs)) < repeats


def crossed_rows(rows: Sequence[Sequence[Cell]], spots: Sequence[int]) -> list[int]:
    """Two rows of labels that repeat under each other; the one with more, or the upper, first.

    They are only facts about the items if a row above them, or of words, tells the spots apart.
    """
    found = {i: labels for i, row in enumerate(rows) for labels in label_rows([row], spots)}
    unique = [i for i, row in enumerate(rows) if len({row[j] for j in spots} - {""}) == len(spots)]
    if any(i < min(found, default=0) or not is_numeric(rows[i][j] for j in spots) for i in unique):
        return []
    for pair in combinations(found, 2):
        upper, lower = (found[i] for i in pair)
        if len({(upper[j], lower[j]) for j in spots}) == len(spots):
            return sorted(pair, key=lambda i: -len(set(found[i].values())))
    return []


class Measure(NamedTuple):
    """The measure that holds the units, its factor, and the spots that hold another."""

    name: str | None
    factor: float
    others: Labels

    @property
    def why(self) -> str:
        """For the account of those others."""
        return f"of {listed(list(dict.fromkeys(self.others.values())))}"


def chosen_measure(
    labels: Labels, flag: str | None, titles: Iterable[Cell] = (), or_: str = ""
) -> Measure:
    """The measure that the flag names, or else the one that is named like units.

    Where there is only one, a factor may go by any of the titles.
    """
    names = list(dict.fromkeys(labels.values()))
    has_factor = flag is not None and "*" in flag and len(names) < 2
    known = set(map(folded, [*names, *titles] if has_factor else names)) - {""}
    wanted, factor = quantity_of(flag, lambda text: folded(text) in known)
    if wanted is not None and folded(wanted) not in known:
        has = f"the measures are {listed(names, CHOICES)}" if any(names) else "each cell is demand"
        raise Misfit(f"--quantity {wanted!r} cannot apply: with a row or a column an item, {has}")
    if len(names) < 2:
        return Measure(wanted or next(filter(None, names), None), factor, {})
    if wanted:
        chosen = [x for x in names if folded(x) == folded(wanted)]
    else:
        left = [x for x in names if not means(x, "money", "fact")]
        chosen = [x for x in left if means(x, "quantity")] or left
    if len(chosen) != 1:
        raise Ambiguous(
            f"which are the units? Give --quantity with one of {listed(names, CHOICES)}{or_}"
        )
    return Measure(chosen[0], factor, {j: x for j, x in labels.items() if x != chosen[0]})
