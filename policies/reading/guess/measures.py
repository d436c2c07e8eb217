"""Tables that hold several measures side by side, such as units and their value."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from policies.reading.cells import CHOICES, carried, folded, listed, readings, shown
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


def measure_row(header: Iterable[Sequence[Cell]], spots: Sequence[int]) -> dict[int, str]:
    """Each spot's measure, if one of the header's rows names several, each for several spots."""
    for row in header:
        full = carried(row)
        names = {full[j] for j in spots}
        is_header = 1 < len(names) <= len(spots) / 2 and row[spots[0]] != ""  # not a title
        if is_header and all(means(name, *MEASURE) for name in names):
            return {j: shown(full[j]) for j in spots}
    return {}


class Measure(NamedTuple):
    """The measure that holds the units, its factor, and the spots that hold another."""

    name: str | None
    factor: float
    others: dict[int, str]


def chosen_measure(
    words: Mapping[int, str], flag: str | None, also: Iterable[Cell] = ()
) -> Measure:
    """The measure that the flag names, or else the one that is named like units.

    A table with one measure may name it anywhere in its header: `also` holds those cells.
    """
    names = list(dict.fromkeys(words.values()))
    known = set(map(folded, names if len(names) > 1 else [*names, *also])) - {""}
    wanted, factor = quantity_of(flag, lambda text: folded(text) in known)
    if wanted is not None and folded(wanted) not in known:
        has = f"the measures are {listed(names, CHOICES)}" if any(names) else "each cell is demand"
        raise Misfit(f"--quantity {wanted!r} cannot apply: with a row or a column an item, {has}")
    if len(names) < 2:
        return Measure(wanted, factor, {})
    if wanted:
        chosen = [x for x in names if folded(x) == folded(wanted)]
    else:
        left = [x for x in names if not means(x, "money", "fact")]
        chosen = [x for x in left if means(x, "quantity")] or left
    if len(chosen) != 1:
        raise Ambiguous(
            f"which are the units? Give --quantity with one of {listed(names, CHOICES)}"
        )
    return Measure(chosen[0], factor, {j: x for j, x in words.items() if x != chosen[0]})
