"""What a column's name gives away. A name that says nothing is never a reason to guess."""

import re
from functools import lru_cache

from policies.catalogue.cells import folded
from policies.catalogue.records import Cell

_THING = (
    "sku|item|part|product|article|material|spare|artikel|art|produit|producto|articulo|"
    "articolo|prodotto|produto|onderdeel|teil|teile"
)
_CODE = "no|nr|num|number|nummer|id|code|ref|reference|key|codigo|codice"
_TOTAL = "(grand |sub ?)?(totals?|totaal|totale|totaux|sum|summe|gesamt|gesamtsumme|suma|somme)"
_COUNT = (
    "qty|quantity|quantities|units|pieces|pcs|demand|usage|consumption|issues|issued|sold|shipped|"
    "count|menge|liefermenge|bestellmenge|anzahl|stuck|bedarf|verbrauch|absatz|quantite|qte|"
    "cantidad|unidades|quantita|quantidade|aantal"
)
_BESIDE_COUNT = f"{_COUNT}|ordered|order|total|net|line|item|lineitem|of|in|sum|sales|ea|monthly"
_MONEY = r"\w*price|\w*costs?|\w*preis|prix|precio|prezzo|prijs|revenue|turnover|umsatz|margin"
_FACT = (
    "lead ?time|lieferzeit|on hand|in stock|balance|weight|moq|pack size|forecast|budget|"
    "safety stock|reorder (point|level)|working days"
)
_BESIDE_FACT = (
    "unit|list|avg|average|per|in|holding|shortage|order|ordering|purchase|selling|standard|"
    "days|weeks|months|kg|eur|usd|gbp|[$£€]"
)
PATTERNS = {
    "code": rf"(\w+ )?sku|code|mpn|upc|ean|gtin|({_THING}|stock) ?({_CODE})( ({_CODE}))?|"
    rf"({_CODE}) ({_THING})",
    "item": rf"({_THING})s?( name)?|unique id|series",
    "label": rf"{_CODE}|name",
    "serial": rf".* ({_CODE})|id|order|invoice|line|customer|store|warehouse",
    "counter": r"|unnamed 0|x|no|nr|row|index|level 0",
    "time": r"(\w+ )?(date|datum|fecha)|time|timestamp|period[eo]?( (no|nr|number))?|"
    r"year ?(month|week)|yyyymm",
    "short time": "data|ds|t|tag",  # these could be item codes too
    "year": "(fiscal )?(year|yr|fy|jahr|annee|ano|anno|jaar)",
    "fiscal": "fiscal .*|fy",
    "month": "(month|mon|monat|mois|mes|mese|maand)( (no|nr|number))?",
    "week": "(iso )?(week|wk|kw|woche|semaine|semana)( (no|nr|number))?",
    "quarter": "quarter|qtr|quartal",
    "day": "day|jour|dia",
    "total": rf"{_TOTAL}( general| all)?|all( items)?|(overall )?result|gesamtergebnis|average|avg|"
    "mean|median|std ?dev|ytd",
    "subtotal": rf"{_TOTAL} .*|.* {_TOTAL}",
    "quantity": rf"(({_BESIDE_COUNT}) )*({_COUNT})( ({_BESIDE_COUNT}))*|actuals?",
    "sales": "sales|amount|volume|value|ordered|orders|y|n",
    "money": rf"(.* )?({_MONEY}|discount|vat|tax|eur|usd|gbp)( .*)?|.*[$£€].*|.* value",
    "fact": rf"(.* )?({_FACT})( .*)?|description|comments?|notes?|remarks?|lt|stock|safety|"
    "min|max|rop",
    # Stricter than the last two: a name that no item would have.
    "no item": rf"(({_BESIDE_FACT}) )*({_MONEY}|{_FACT}|description)( ({_BESIDE_FACT}))*",
}
_COMPILED = {kind: re.compile(pattern) for kind, pattern in PATTERNS.items()}
CALENDAR = "time", "year", "month", "week", "quarter", "day"
TIME = "short time", *CALENDAR
NO_DEMAND = "total", "money", "fact", *TIME
MEASURE = "quantity", "sales", "money", "fact"


def means(name: Cell, *kinds: str) -> bool:
    """Whether a name is of one of the kinds in PATTERNS."""
    return isinstance(name, str) and not name.isdigit() and not _kinds(name).isdisjoint(kinds)


@lru_cache(65536)
def _kinds(name: str) -> frozenset[str]:
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]))
    words = " ".join(re.sub(r"[_:./()\[\]#*-]", " ", spaced).split())
    return frozenset(kind for kind, pattern in _COMPILED.items() if pattern.fullmatch(words))
