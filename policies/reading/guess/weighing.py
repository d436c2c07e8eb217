"""Choosing among the layouts: by the flags, which rule some out, and then by the evidence."""

from collections.abc import Iterator

from policies.reading.cells import CHOICES, is_numeric, listed
from policies.reading.flags import Ambiguous, Flags, Misfit, UnreadableError
from policies.reading.guess import axes
from policies.reading.guess.columns import as_columns, starts_with_text
from policies.reading.guess.evidence import weights
from policies.reading.guess.facts import Facts
from policies.reading.guess.header import header_of
from policies.reading.guess.log import as_log
from policies.reading.guess.rows import as_rows
from policies.reading.layout import Layout
from policies.reading.table import HEAD, Table
from policies.reading.words import means

CLEAR = 2  # a winner has at least this weight, and this much more than any other
LAYOUTS = "--layout rows (a row an item), --layout columns (a column an item) or --layout log"


def chosen_table(tables: list[Table], may_be_several: bool = False) -> Table:
    """The only sheet that could hold a history."""
    if len(tables) == 1:
        return tables[0]
    likely = list(filter(could_be_history, tables)) or [table for table in tables if table.height]
    if len(likely) > 1:
        names = dict.fromkeys(table.name for table in (*likely, *tables) if table.height)
        again = "; repeat it to read several as one history" if may_be_several else ""
        raise Ambiguous(
            f"which sheet? Give --sheet with one of {listed(list(names), CHOICES)}{again}"
        )
    return (likely or tables)[0]


def could_be_history(table: Table) -> bool:
    """A cover sheet may hold a date or a few numbers; a history has periods, or is a wide table."""
    if table.height < 2:
        return False
    axis = axes.across(table) or axes.down(table, Flags())
    numeric = sum(map(is_numeric, zip(*table.head[:HEAD], strict=True)))
    return numeric > 5 or bool(axis and axis.count > 1)


def guess(table: Table, flags: Flags) -> Layout:
    """The layout that the flags allow and the table clearly speaks for, or else a question."""
    if table.height < 2 or not table.width:
        raise UnreadableError("there is no table here: it needs a header and at least one row")
    facts = _facts(table, flags)
    if flags.layout:
        return _proposed(flags.layout, facts)
    weight = weights(facts)
    if max(weight.values()) < CLEAR:
        if flags.quantity and not facts.down:
            raise Ambiguous("no column of dates was found; give --date")
        raise Ambiguous(f"no dates or periods clearly show the shape of this table; give {LAYOUTS}")

    return _only_one(list(_outcomes(facts, weight)))


def looks_like_log(table: Table, flags: Flags) -> bool:
    """Whether the flags say so, or the evidence speaks for a log more than for any other shape."""
    if flags.layout or table.height < 2:
        return flags.layout == "log"
    weight = weights(_facts(table, flags))
    return weight["log"] > max(weight["rows"], weight["columns"], 0)


def _outcomes(facts: Facts, weight: dict[str, int]) -> Iterator[Layout | UnreadableError]:
    """For the heaviest shape that no flag rules out, and all above it or close to it."""
    heaviest = None
    for shape in sorted(weight, key=weight.__getitem__, reverse=True):
        if weight[shape] <= 0 or (heaviest and weight[shape] <= heaviest - CLEAR):
            return
        try:
            outcome: Layout | UnreadableError = _proposed(shape, facts)
        except UnreadableError as error:  # a Misfit, or a question that the shape leaves open
            outcome = error
        if not isinstance(outcome, Misfit):
            heaviest = heaviest or weight[shape]
        yield outcome


def _only_one(outcomes: list[Layout | UnreadableError]) -> Layout:
    possible = [outcome for outcome in outcomes if not isinstance(outcome, Misfit)]
    if len(possible) > 1:
        raise Ambiguous(f"this table can be read in more than one shape; give {LAYOUTS}")
    if possible and not isinstance(possible[0], UnreadableError):
        return possible[0]
    raise next(outcome for outcome in outcomes if isinstance(outcome, UnreadableError))


def _facts(table: Table, flags: Flags) -> Facts:
    looks_across = flags.layout == "rows" or not (flags.layout or flags.date)
    across = axes.across(table) if looks_across else None
    if table.is_frame and across and not _is_frames_header(table, across, flags):
        across = None
    down = None if flags.layout == "rows" else axes.down(table, flags)
    return Facts(table, flags, across, down, header_of(table, down) if down else None)


def _is_frames_header(table: Table, across: axes.Axis, flags: Flags) -> bool:
    """A frame's columns are often just numbered, so that alone does not make them periods."""
    names_codes = any(means(x, "code", "item") for x in table.head[0])
    is_labelled = flags.layout or names_codes or starts_with_text(table, 0)
    return across.place == 0 and bool(across.is_clear or is_labelled)


def _proposed(shape: str, facts: Facts) -> Layout:
    table, flags = facts.table, facts.flags
    if shape == "rows":
        return as_rows(table, None if facts.is_line_of_data else facts.across, flags)
    if shape == "columns":
        return as_columns(table, facts.down, facts.header, flags)
    if not (facts.down and facts.header):
        raise Ambiguous("no column of dates was found; give --date")
    return as_log(table, facts.down, facts.header, flags)
