"""Where a table's units went: into the histories, or out, and what they were added up over."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from policies.output.wording import counted, for_the_shell

SHOWN_SPLITS = 4  # with their shares, where the account is kept short


class LeftOut(NamedTuple):
    """So many lines of a log, or cells of any other table; and their units, if they hold any."""

    why: str
    number: int
    units: float | None


class Split(NamedTuple):
    """A column that varies among an item's lines. Returns count for the shares as sales do."""

    column: str
    values: int
    shares: Mapping[str, float]  # the largest first; none where there are many values
    commonest: str  # the value on the most lines


class Account(NamedTuple):
    """The units in the histories, and how many lines or cells they came from."""

    units: float
    number: int
    noun: str  # "line" or "cell"
    returned: float = 0  # the negative units, of which `units` is net
    left_out: tuple[LeftOut, ...] = ()
    added_up: tuple[Split, ...] = ()  # the likeliest to matter first
    remarks: tuple[str, ...] = ()  # what was taken for granted

    def text(self, most: int | None = None) -> str:
        """A line or two, with the shares of at most so many columns."""
        lines = [" ".join(self._sentences())]
        if self.added_up:
            lines.append(_of_splits(self.added_up, most))
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.text()

    def _sentences(self) -> Iterable[str]:
        net = f", net of {_figure(self.returned)} returned" if self.returned else ""
        yield f"Counted {_units(self.units)} in {counted(self.number, self.noun)}{net}."
        if self.left_out:
            yield f"Left out: {'; '.join(map(self._of_left_out, self.left_out))}."
        for remark in self.remarks:
            yield f"{remark[0].upper()}{remark[1:]}."

    def _of_left_out(self, part: LeftOut) -> str:
        units = f" ({_units(part.units)})" if part.units else ""
        return f"{counted(part.number, self.noun)} {part.why}{units}"


def account_of_totals(histories: Iterable[Sequence[float | None]]) -> Account:
    """Of histories that came from no table."""
    observed = [total for totals in histories for total in totals if total is not None]
    returned = -sum(total for total in observed if total < 0)
    return Account(sum(observed), len(observed), "cell", returned)


def _figure(number: float) -> str:
    return f"{round(number, 6):,.15g}" if math.isfinite(number) else "over 1e+308"


def _units(number: float) -> str:
    return f"{_figure(number)} unit{'' if number == 1 else 's'}"


def _of_splits(splits: Sequence[Split], most: int | None) -> str:
    parts = [_of_split(split, most is None or k < most) for k, split in enumerate(splits)]
    first = splits[0]
    condition = for_the_shell(f"{first.column}={first.commonest}")
    return (
        f"Added up over {'; '.join(parts)}. To keep only some lines, give a condition such as "
        f"--where {condition}; to plan each value apart, --by {shlex.quote(first.column)}."
    )


def _of_split(split: Split, has_room: bool) -> str:
    shares = [f"{value[:40] or 'empty'} {_percent(x)}" for value, x in split.shares.items()]
    detail = ", ".join(shares) if shares and has_room else counted(split.values, "value")
    return f"{split.column!r} ({detail})"


def _percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 else f"{share:.0%}"
