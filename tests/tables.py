"""Small tables for the tests of reading: in a text, " / " ends a line."""

import io

import xlsxwriter
from attrs import evolve

from policies.reading.flags import flags_of
from policies.reading.steps import read

BOTH = {"007": [1, 0, 3], "B": [4, 5, 0]}


def opened(source):
    if isinstance(source, list):
        return list(map(opened, source))
    data = source.replace(" / ", "\n").encode() if isinstance(source, str) else source
    return io.BytesIO(data) if isinstance(data, bytes) else data


def catalogue(source, first=None, items=None, **keywords):
    flags = evolve(flags_of(**keywords), first=first)
    return read(opened(source), flags, opened(items)).histories


def totals(source, **keywords):
    """Each item's totals, or its status if it has a fault."""
    return {
        (h.sku, *h.keys) if h.keys else h.sku: h.fault.status if h.fault else h.totals
        for h in catalogue(source, **keywords)._all
    }


def warned(source, **keywords):
    return "\n".join(catalogue(source, **keywords).warnings)


def said(source, **keywords):
    """All that goes to standard error."""
    found = catalogue(source, **keywords)
    return "\n".join([found.understood, *found.warnings])


def workbook(finish=lambda book: None, **sheets):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "mmm-yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                sheet.write_row(i, 0, row)
        finish(book)
    return file.getvalue()
