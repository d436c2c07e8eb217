"""Tables that hold several measures side by side, such as units and their value."""

from collections.abc import Iterable, Mapping, Sequence

from policies.catalogue.cells import carried, folded, listed, shown
from policies.catalogue.records import Ambiguous, Cell
from policies.catalogue.words import MEASURE, means


def measure_row(header: Iterable[Sequence[Cell]], spots: Sequence[int]) -> dict[int, str]:
    """Each spot's measure, if one of the header's rows names several, each for several spots."""
    for row in header:
        full = carried(row)
        names = {full[j] for j in spots}
        is_header = 1 < len(names) <= len(spots) / 2 and row[spots[0]] != ""  # not a title
        if is_header and all(means(name, *MEASURE) for name in names):
            return {j: shown(full[j]) for j in spots}
    return {}


def other_measures(words: Mapping[int, str], wanted: str | None) -> set[int]:
    """The spots that hold something else than the units."""
    names = list(dict.fromkeys(words.values()))
    if len(names) < 2:
        return set()
    if wanted:
        chosen = [x for x in names if folded(x) == folded(wanted)]
    else:
        left = [x for x in names if not means(x, "money", "fact")]
        chosen = [x for x in left if means(x, "quantity")] or left
    if len(chosen) != 1:
        raise Ambiguous(f"which are the units? Give --quantity with one of {listed(names)}")
    return {j for j, word in words.items() if word != chosen[0]}
