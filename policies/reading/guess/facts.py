"""What can be seen in a table before its shape is known."""

from functools import cached_property

import numpy as np
from attrs import frozen

from policies.reading import series
from policies.reading.cells import is_numeric, places
from policies.reading.dates import CALENDAR
from policies.reading.flags import Flags
from policies.reading.guess.axes import Axis, fullest, in_steps
from policies.reading.guess.columns import starts_with_text
from policies.reading.guess.header import Header
from policies.reading.guess.measures import crossed_rows, measure_row
from policies.reading.table import Cell, Table, spread
from policies.reading.words import TIME, means


@frozen(slots=False)
class Facts:
    """A table, a row and a column that may hold its periods, and the header above that column."""

    table: Table
    flags: Flags
    across: Axis | None
    down: Axis | None
    header: Header | None

    @cached_property
    def top(self) -> int:
        """The header's row, if the periods run across."""
        return self.across.place if self.across else fullest(self.table)

    @property
    def titles(self) -> list[Cell]:
        return self.table.head[self.top]

    @cached_property
    def is_line_of_data(self) -> bool:
        """Whether the row with labels has a date among other dates, or its labels may be prices."""
        across, down = self.across, self.down
        if not across:
            return False
        is_dated = bool(down and down.kind in CALENDAR and down.is_period[self.top :][:2].all())
        may_be_prices = across.has_decimals and across.count < 6 and not in_steps(across.each_stamp)
        return is_dated or may_be_prices

    @property
    def periods_across(self) -> bool:
        return bool(self.across and self.across.is_clear and not self.is_line_of_data)

    @property
    def counts_across(self) -> bool:
        """Labels such as P1, P2 or 1, 2, which may be item codes too."""
        return bool(self.across and not self.across.is_clear and not self.is_line_of_data)

    @property
    def lettered_counts_in_steps(self) -> bool:
        across = self.across
        return bool(
            self.counts_across and across and across.kind != "#" and in_steps(across.each_stamp)
        )

    @cached_property
    def stray_counts(self) -> bool:
        """Whether such labels are out of step, and head no more than half of the numbers."""
        if not (self.counts_across and self.across) or in_steps(self.across.each_stamp):
            return False
        rows = spread(np.arange(self.top + 1, self.table.height), 20)
        columns = zip(*self.table.rows(rows, slice(1, None)), strict=True)
        return 2 * self.across.count <= sum(map(is_numeric, columns))

    @property
    def header_names_codes(self) -> bool:
        return any(means(x, "code", "item") for x in self.titles)

    @cached_property
    def is_labelled(self) -> bool:
        """Whether the first column may hold codes."""
        return means(self.titles[0], "label") or starts_with_text(self.table, self.top)

    @property
    def flag_names_header_cells(self) -> bool:
        ends = series.ends(self.flags.periods) if self.flags.periods else ()
        return bool(ends) and all(places(x, [(title,) for title in self.titles]) for x in ends)

    @property
    def periods_down(self) -> bool:
        return bool(self.down and self.down.is_clear)

    @property
    def is_titled_as_time(self) -> bool:
        return bool(self.down and means(self.titles[self.down.place], *TIME))

    @property
    def dates_lead(self) -> bool:
        """Whether the first column holds dates, and is called a time or has years beside it."""
        down, across = self.down, self.across
        if not down or down.place != 0 or down.kind.endswith("#") or self.header_names_codes:
            return False
        are_steps = down.kind in CALENDAR[:-1] and in_steps(down.each_stamp)
        may_be_items = bool(across and (down.is_named or across.kind == "year"))
        return self.is_titled_as_time or (are_steps and may_be_items)

    def called(self, *kinds: str) -> list[int]:
        return self.header.called(*kinds) if self.header else []

    @cached_property
    def texts(self) -> set[int]:
        """The columns of text that are no remarks, nor what --where picks a place by."""
        if not self.header:
            return set()
        picking = [j for each in self.flags.where for j in places(each.column, self.header.names)]
        return set(self.header.texts).difference(self.called("fact"), picking)

    @cached_property
    def has_measure_row(self) -> bool:
        if not self.header:
            return False
        rows, spots = self.table.rows(slice(self.header.first)), list(self.header.samples)
        return bool(measure_row(rows, spots) or crossed_rows(rows, spots))

    @cached_property
    def has_one_quantity(self) -> bool:
        """Whether a column is named like units, beside another that may say whose."""
        if not self.header:
            return False
        others = set(self.header.samples).difference(
            self.called("quantity", "sales", "money", *TIME)
        )
        quantities = self.called("quantity")
        if not quantities and (len(others) == 1 or self.called("place", "circumstance")):
            quantities = self.called("sales")
        return bool(others and quantities and (self.texts or len(quantities) == 1))

    @cached_property
    def dates_repeat(self) -> bool:
        down = self.down
        if not down or down.kind not in CALENDAR:
            return False
        return len({s for s in down.stamps if s and s.kind == down.kind}) < down.count

    @property
    def has_no_header(self) -> bool:
        return bool(self.header and self.header.row is None)

    @property
    def has_one_figure(self) -> bool:
        return bool(self.header and len(self.header.samples) - len(self.texts) < 2)
