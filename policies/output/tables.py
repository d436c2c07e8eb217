"""Results as tables: aligned text, HTML for Jupyter, and pandas."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas


class TextTable(NamedTuple):
    """Rows of cells, of which the first row is the header, and a line to put underneath."""

    rows: Sequence[Sequence[object]]
    caption: str = ""

    def text(self) -> str:
        """Aligned columns: numbers to the right, words to the left."""
        cells = [[shown(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        numeric = [any(map(_is_number, column[1:])) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, numeric, strict=True)
            ).rstrip()
            for row in cells
        ]
        return "\n".join([*lines, self.caption]).rstrip()

    def html(self) -> str:
        """A table element, with all text escaped."""
        from html import escape

        def row(cells: Sequence[object], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(shown(x))}</{tag}>' for x in cells)}</tr>"

        return (
            f'<table><caption style="caption-side: bottom">{escape(self.caption)}</caption>'
            f"<thead>{row(self.rows[0], 'th')}</thead>"
            f"<tbody>{''.join(row(cells, 'td') for cells in self.rows[1:])}</tbody></table>"
        )


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float | Fraction)


def shown(cell: object) -> str:
    """A number to four decimals, or text with what a terminal would obey spelt out."""
    if isinstance(cell, float | Fraction):
        x = float(cell)
        return f"{x:.4f}" if x == 0 or 1e-3 <= abs(x) < 1e12 else f"{x:.2e}"
    return "" if cell is None else printable(str(cell))


def printable(text: str) -> str:
    """The text with control characters as escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def frame(rows: Iterable[Mapping[str, Any]]) -> "pandas.DataFrame":
    """The rows as a DataFrame."""
    import pandas

    return pandas.DataFrame(list(rows))
