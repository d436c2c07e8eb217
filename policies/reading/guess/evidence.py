"""What speaks for each shape and against it: signs in a table, each with its weights."""

from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple

from policies.reading.cells import places
from policies.reading.guess.facts import Facts

OUT = -20  # no other signs make up for this


class Sign(NamedTuple):
    """Something about a table, and what it adds to the weight of each shape."""

    holds: Callable[[Facts], object]
    rows: int = 0
    columns: int = 0
    log: int = 0


def periods_across_and_no_dates_down_the_side(f: Facts) -> bool:
    return f.periods_across and not f.dates_lead


def items_like_periods_above_dates(f: Facts) -> bool:
    return bool(f.across) and f.dates_lead


def counts_beside_named_codes(f: Facts) -> bool:
    return f.counts_across and f.header_names_codes


def counts_beside_labels(f: Facts) -> bool:
    return f.counts_across and f.is_labelled


def counts_above_periods_down_the_side(f: Facts) -> bool:
    return bool(f.counts_across and f.periods_down and f.down and f.down.place == 0)


def counts_after_codes_and_some_other_date(f: Facts) -> bool:
    """As in `sku, last sold, P1, P2`."""
    is_other_date = f.periods_down and f.down and f.down.place > 0 and not f.is_titled_as_time
    return bool(is_other_date and f.counts_across and (f.header_names_codes or f.is_labelled))


def periods_flag_names_the_header(f: Facts) -> bool:
    return not f.periods_down and f.flag_names_header_cells


def frame_without_periods(f: Facts) -> bool:
    """It has a column an item, unless it names its codes."""
    has_no_periods = not (f.periods_down or f.across)
    return bool(f.table.is_frame and has_no_periods and (f.down or not f.header_names_codes))


def log_by_name(f: Facts) -> bool:
    """A name, or a flag, points to a column of codes or of units."""
    names = f.header.names if f.header else []
    flagged = [name for name in (f.flags.sku, f.flags.quantity) if name]
    is_flagged = any(places(x, names) or x[0] == "#" or "*" in x or x == "none" for x in flagged)
    return bool(f.down and (f.called("code", "item") or (is_flagged and not f.has_measure_row)))


def log_by_form(f: Facts) -> bool:
    if not f.periods_down or f.has_measure_row or log_by_name(f):
        return False
    is_headless = f.has_no_header and bool(f.texts or (f.down and f.down.place > 0))
    return f.has_one_quantity or is_headless or bool(f.texts and f.dates_repeat)


def text_and_a_single_figure(f: Facts) -> bool:
    return bool(f.periods_down and f.texts and f.has_one_figure and not f.has_measure_row)


def sku_and_date_flags(f: Facts) -> bool:
    return bool(f.flags.sku and f.flags.date)


SIGNS = (
    Sign(periods_across_and_no_dates_down_the_side, rows=5, columns=OUT, log=OUT),
    Sign(items_like_periods_above_dates, rows=OUT),
    Sign(attrgetter("counts_across"), rows=1),
    Sign(attrgetter("lettered_counts_in_steps"), rows=2),
    Sign(attrgetter("stray_counts"), rows=-3),
    Sign(counts_beside_named_codes, rows=2, log=-3),
    Sign(counts_beside_labels, rows=1),
    Sign(counts_above_periods_down_the_side, rows=-3),
    Sign(counts_after_codes_and_some_other_date, columns=OUT, log=OUT),
    Sign(periods_flag_names_the_header, rows=3),
    Sign(attrgetter("periods_down"), columns=5, log=1),
    Sign(frame_without_periods, columns=3),
    Sign(log_by_name, columns=-4, log=5),
    Sign(log_by_form, columns=-4, log=5),
    Sign(text_and_a_single_figure, columns=-2, log=2),
    Sign(sku_and_date_flags, log=4),
)


def weights(facts: Facts) -> dict[str, int]:
    """The weight of each shape."""
    shown = [sign for sign in SIGNS if sign.holds(facts)]
    return {
        shape: sum(getattr(sign, shape) for sign in shown) for shape in ("rows", "columns", "log")
    }
