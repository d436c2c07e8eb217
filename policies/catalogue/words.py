"""What a column's name gives away. A name that says nothing is never a reason to guess."""

import re
from functools import lru_cache

from policies.catalogue.cells import folded
from policies.catalogue.records import Cell

_THING = (
    "sku|item|part|product|article|material|stock|spare|artikel|art|produit|producto|articulo|"
    "articolo|prodotto|produto|onderdeel|teil|teile"
)
_CODE = "no|nr|num|number|nummer|id|code|ref|reference|key|codigo|codice"
_TOTAL = "(grand |sub ?)?(totals?|totaal|totale|totaux|sum|summe|gesamt|gesamtsumme|suma|somme)"
_COUNT = (
    "qty|quantity|quantities|units|pieces|pcs|demand|usage|consumption|issues|issued|sold|shipped|"
    "count|menge|anzahl|stuck|bedarf|verbrauch|absatz|quantite|qte|cantidad|unidades|quantita|"
    "quantidade|aantal"
)
PATTERNS = {
    "code": rf"sku|mpn|upc|ean|gtin|(({_THING}) ?({_CODE})( ({_CODE}))?)|({_CODE}) ({_THING})",
    "item": rf"({_THING})s?( name)?|unique id|series",
    "label": rf"{_CODE}|name",
    "time": r"(\w+ )?(date|datum|fecha)|data|ds|time|timestamp|period[eo]?|t|day|tag|jour|"
    r"year ?(month|week)|yyyymm",
    "year": "(fiscal )?(year|yr|fy|jahr|annee|ano|anno|jaar)",
    "month": "month|mon|monat|mois|mes|mese|maand",
    "week": "(iso )?(week|wk|kw|woche|semaine|semana)( (no|nr|number))?",
    "quarter": "quarter|qtr|quartal",
    "total": rf"{_TOTAL}( general| all)?|all items|average|avg|mean|median|std ?dev|ytd",
    "subtotal": rf"{_TOTAL} .*|.* {_TOTAL}",
    "count": "qty|quantity|units|menge|anzahl|quantite|cantidad|aantal",
    "quantity": rf"(.* )?({_COUNT})( .*)?|(liefer|bestell)menge",
    "sales": "sales|amount|volume|value|ordered|orders|actuals?|y|n",
    "money": r"(.* )?(\w*price|\w*costs?|\w*preis|prix|precio|prezzo|prijs|revenue|turnover|umsatz|"
    r"margin|discount|vat|tax|eur|usd|gbp)( .*)?|.*[$£€].*|.* value",
    "fact": r"(.* )?(lead ?time|lieferzeit|on hand|in stock|balance|weight|moq|pack size|"
    r"forecast|budget)( .*)?|description|comments?|notes?|remarks?|index|lt|stock",
    "serial": rf"(.* )?({_CODE})|order|invoice|line|customer|store|warehouse",
}
_COMPILED = {kind: re.compile(pattern) for kind, pattern in PATTERNS.items()}


def means(name: Cell, *kinds: str) -> bool:
    """Whether a name is of one of the kinds in PATTERNS."""
    if not isinstance(name, str) or name.isdigit():
        return False
    return not _kinds(name).isdisjoint(kinds)


@lru_cache(65536)
def _kinds(name: str) -> frozenset[str]:
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]))
    words = " ".join(re.sub(r"[_:./()\[\]#*-]", " ", spaced).split())
    return frozenset(kind for kind, pattern in _COMPILED.items() if pattern.fullmatch(words))


TIME = "time", "year", "month", "week", "quarter"
NO_DEMAND = "total", "money", "fact", *TIME
