"""What the workbook reader does not tell, from the XML of xlsx and ods files."""

import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from policies.reading.sources.extents import Extent, extent_of, of_xlsx, spot_of

Spot = tuple[int, int]  # a row and a column, from 0


class Markup(NamedTuple):
    """A sheet's extent, its formulas without a stored value, and its merged ranges in ods."""

    extent: Extent = Extent()
    uncomputed: tuple[Spot, ...] = ()
    merged: tuple[tuple[Spot, Spot], ...] = ()
    has_only_zero_formulas: bool = False  # as a program writes them that cannot compute


def xlsx_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The name in the archive of each sheet's XML."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        path = posixpath.normpath(posixpath.join("/xl", targets.get(link, "")))
        parts[sheet.get("name", "")] = path.lstrip("/")
    return parts


_FORMULA = re.compile(
    rb""" r=["']([A-Z]+)(\d+)["']([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</(?:\w+:)?f>)"""
    rb"\s*(?:<(?:\w+:)?v>([^<]*)|(<(?:\w+:)?is>))?"
)


def xlsx_markup(xml: bytes) -> Markup:
    """The markup of one sheet."""
    formulas = list(_FORMULA.finditer(xml)) if re.search(rb"[<:]f[ >]", xml) else []
    uncomputed = [
        spot_of(match[1], match[2])
        for match in formulas
        if not (match[4] or match[5] or re.search(rb"t=.str", match[3]))  # an empty text is a value
    ]
    only_zeros = bool(formulas) and all(match[4] == b"0" for match in formulas)
    return Markup(of_xlsx(xml), tuple(uncomputed), has_only_zero_formulas=only_zeros)


_ODS_TABLE = re.compile(
    rb"""<table:table\s[^>]*?table:name\s*=\s*("[^"]*"|'[^']*')[^>]*(?<!/)>(.*?)</table:table\s*>""",
    re.DOTALL,
)
_ODS_TAG = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)(\s[^>]*|/)?>")


def ods_sheets(content: bytes) -> dict[str, re.Match[bytes]]:
    """Where each sheet stands in the content; group 2 holds its rows."""
    return {
        ElementTree.fromstring(b"<a n=" + match[1] + b"/>").get("n", ""): match
        for match in _ODS_TABLE.finditer(content)
    }


def ods_markup(xml: bytes) -> Markup:
    """The markup of one sheet. A row or a cell may stand for many alike."""
    corners, uncomputed, merged = [], [], []
    row = column = cells = rows = 0
    for match in _ODS_TAG.finditer(xml):
        attributes = match[2] or b""
        if match[1] == b"table-row":
            row, column, rows = row + rows, 0, _number(attributes, b"rows-repeated")
            continue
        columns = _number(attributes, b"columns-repeated")
        if b"office:value-type" in attributes:
            cells += rows * columns
            corners.append((row + rows - 1, column + columns - 1))
            below = _number(attributes, b"rows-spanned") - 1
            if below:
                merged.append(((row, column), (row + below, column)))
        elif b"table:formula" in attributes and attributes.endswith(b"/"):
            uncomputed.append((row, column))
        column += columns
    extent = extent_of([(0, 0), *corners])._replace(cells=cells)
    return Markup(extent, tuple(uncomputed), tuple(merged))


def _number(attributes: bytes, name: bytes) -> int:
    match = name in attributes and re.search(name + rb"""\s*=\s*["'](\d+)""", attributes)
    return int(match[1]) if match else 1
