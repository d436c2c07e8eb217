"""The encoding of a text file: evident, given or guessed."""

import codecs
import re
from contextlib import suppress

from policies.reading.flags import Ambiguous, UnreadableError

CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp850"]
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and its encoding if that had to be guessed."""
    encoding = encoding or _evident(data)
    guessed = None if encoding else _guessed(data)
    encoding = encoding or str(guessed)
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
    return text, guessed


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
