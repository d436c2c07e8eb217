"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

from policies.catalogue.records import Ambiguous, UnreadableError, within_limit

SEPARATORS = "\t;|,"  # the likelier first, where several fit equally well
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp850"]
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its encoding had to be guessed."""
    guessed = None
    encoding = encoding or _evident(data) or (guessed := _guessed(data))
    try:
        text = data.decode(encoding, "replace" if guessed else "strict")
    except (UnicodeError, LookupError) as error:
        raise Ambiguous(f"cannot read the text as {encoding} ({error}); give --encoding") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise UnreadableError("the file holds NUL bytes, so it is no text; save it as CSV or xlsx")
    if re.match(r"\s*(%PDF|<[?!]|<html|<table|[\[{]\s*[\[{\"])", text, re.IGNORECASE):
        raise UnreadableError(
            "this is neither delimited text nor a workbook; save it as CSV or xlsx"
        )
    warning = f"the encoding was guessed to be {guessed}; if names look wrong, give --encoding"
    return text, (warning,) if guessed else ()


def _evident(data: bytes) -> str | None:
    for mark, name in MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 5:
        width = 32 if min(even, odd) > len(data[:2000]) / 5 else 16
        return f"utf-{width}-{'be' if even > odd else 'le'}"
    with suppress(UnicodeError):
        data.decode()
        return "utf-8"
    return None


def _guessed(data: bytes) -> str:
    """Digits say nothing about a code page, so only the words with other bytes are judged."""
    from charset_normalizer import from_bytes

    words = [w for w in re.split(rb"[\t;,\r\n]+", data[:5_000_000]) if not w.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    salvaged = re.sub("[\0-\x7f]", "", sample.decode(errors="replace"))
    if 4 * salvaged.count("\ufffd") <= len(salvaged):
        return "utf-8"  # with a stray byte
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"  # lone accents and currency signs
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def split(text: str) -> tuple[list[list[str]], str]:
    """The rows of stripped cells, and the separator."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*[\r\n]+', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(SEPARATORS, key=lambda mark: _regularity(text[:2_000_000], mark))
    within_limit(text.count(separator))
    try:
        return _rows(text, separator, strict=True), separator
    except csv.Error as error:
        with suppress(csv.Error):  # text after a closing quote is harmless within one line
            rows = _rows(text, separator, strict=False)
            if len(rows) == len(io.StringIO(text, newline="").readlines()):
                return rows, separator
        raise UnreadableError(
            f"a quotation mark is not closed, or a cell is too long ({error})"
        ) from None


def _reader(text: str, separator: str, strict: bool = False) -> "csv.Reader":  # type: ignore[name-defined,unused-ignore]
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _rows(text: str, separator: str, strict: bool) -> list[list[str]]:
    return [list(map(str.strip, row)) for row in _reader(text, separator, strict)]


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows have the commonest number of cells, if that is two or more."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        widths.update(len(row) for row in islice(_reader(text, separator), 200) if len(row) > 1)
    return max(widths.values(), default=0)
