"""Telling a wide table's items from its totals, statistics, headings, row numbers and facts."""

from typing import NamedTuple

import numpy as np
from attrs import frozen

from hitting.arrays import Array
from policies.reading.cells import Numbers, is_numeric, readings
from policies.reading.table import Cell, Table
from policies.reading.words import CALENDAR, means


class Sorted(NamedTuple):
    """Which lines are items, which of those may not be, and the names of the other lines."""

    is_item: Array
    is_doubtful: Array
    aside: list[str]


@frozen
class Lines:
    """Lines of a table, with their codes and the numbers in their periods."""

    table: Table
    rows: Array
    codes: list[str]
    numbers: Numbers
    are_columns: bool

    def sorted(self) -> Sorted:
        """Go down the lines; a total closes the group of items above it."""
        values = np.nan_to_num(self.numbers.values)
        has_spaces = any(
            " " in code and not means(code, "total", "subtotal")
            for code, has_demand in zip(self.codes, np.count_nonzero(values, 1), strict=True)
            if has_demand
        )
        is_item, is_doubtful = np.zeros((2, len(self.codes)), bool)
        aside, group = [], 0
        for k, code in enumerate(self.codes):
            if code[-1:].isdigit() and " " not in code:
                is_item[k] = True
                continue
            name = code or next(filter(_is_word, self._cells(k)), "")
            is_total = means(name, "total") or self._sums_up(k, values, is_item, group, has_spaces)
            if (
                is_total
                or means(code, "no item", "clock", *CALENDAR)
                or self._is_filler(k, has_spaces)
            ):
                aside.append(name or "an unnamed line")
                group = k if is_total else group
            else:
                is_item[k] = True
                is_doubtful[k] = means(code, "subtotal", "money", "fact")
        is_doubtful[is_item] |= _sums_of_neighbours(
            values[is_item], np.array(self.codes, object)[is_item]
        )
        return Sorted(is_item, is_doubtful, aside)

    def _cells(self, k: int) -> list[Cell]:
        [cells] = self.table.rows([self.rows[k]])
        return cells

    def _sums_up(self, k: int, values: Array, is_item: Array, group: int, has_spaces: bool) -> bool:
        """Whether a line without a code, or named like a summary, is one of the items around it."""
        code = self.codes[k]
        if code and not means(code, "subtotal", "statistic"):
            return False
        if means(code, "subtotal") and not has_spaces:
            return True
        everything = values[is_item] if is_item.any() else values[k + 1 :]
        return any(
            _summarizes(values[k], parts) for parts in (values[group:][is_item[group:]], everything)
        )

    def _is_filler(self, k: int, has_spaces: bool) -> bool:
        """A column of text or of row numbers, or a row that is only a remark."""
        code, values = self.codes[k], self.numbers.values[k]
        observed = values[~np.isnan(values)]
        if not self.are_columns:
            is_prose = (
                not code or code[0] in "#`*" or ": " in code or (" " in code and not has_spaces)
            )
            is_lone = self.table.filled([self.rows[k]])[0] == 1
            is_empty = not (len(observed) or self.numbers.is_text[k].any())
            return (is_empty and not code) or (is_lone and is_prose and not len(observed))
        if self.numbers.is_text[k].any():
            return not observed.any() and not is_numeric(self._cells(k)[1:])
        steps = set(np.diff(observed).tolist())
        counts = steps in ({1}, {-1}) or (not code and len(steps) > 0 and min(steps) > 0)
        is_index = not code and self.rows[k] == 0 and len(set(observed.tolist())) == len(values)
        return means(code, "counter") and (counts or is_index or not (code or len(observed)))


def _is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and cell != "" and not readings(cell)


def _is_sum(line: Array, parts: Array) -> bool:
    return bool(line.any() and np.allclose(parts.sum(0), line, rtol=0, atol=1e-6))


def _summarizes(line: Array, parts: Array) -> bool:
    """Whether a line is the sum of the parts in each period, or one of the usual statistics."""
    if _is_sum(line, parts):
        return True
    if len(parts) < 2:
        return False
    statistics = [
        *(f(parts, axis=0) for f in (np.mean, np.median, np.min, np.max, np.std, np.var)),
        *(f(parts, axis=0, ddof=1) for f in (np.std, np.var)),
        np.full(len(line), len(parts)),
    ]
    decimals = next((d for d in (1, 2) if np.allclose(line, line.round(d))), 3)
    return any(np.allclose(x, line, rtol=0, atol=0.51 / 10**decimals) for x in statistics)


def _sums_of_neighbours(values: Array, codes: Array) -> Array:
    """A pivot table sets a group's total above or below its items, under a plain name."""
    sums = values.sum(1)
    running = np.append(0, sums.cumsum()).round(6)
    where = {total: k for k, total in enumerate(running.tolist())}
    is_sum = np.zeros(len(values), bool)
    for k, code in enumerate(codes):
        if not code[-1:].isdigit() and np.count_nonzero(values[k]) > 1:
            start = where.get((running[k] - sums[k]).round(6), k)
            end = where.get((running[k + 1] + sums[k]).round(6), k)
            runs = values[start:k], values[k + 1 : end]
            is_sum[k] = any(run.any(1).sum() > 1 and _is_sum(values[k], run) for run in runs)
    return is_sum
