"""What a column's name gives away. A name that says nothing is never a reason to guess."""

import re
from collections.abc import Iterable
from functools import lru_cache

from policies.reading.cells import folded
from policies.reading.table import Cell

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
_BESIDE_COUNT = (
    f"{_COUNT}|ordered|order|total|net|line|item|lineitem|of|in|sum|sales|ea|monthly|weekly|daily"
)
_PLACE = (
    "store|shop|warehouse|whse|location|branch|site|plant|depot|outlet|dc|region|channel|country|"
    "market|state|city|center|centre|filiale|lager|werk|magasin|tienda|almacen|sucursal|"
    "magazzino|negozio|entrepot|loja|armazem|vestiging|filiaal|standort|loc|wh|werks|lgort"
)
_MONEY = r"\w*price|\w*costs?|\w*preis|prix|precio|prezzo|prijs|revenue|turnover|umsatz|margin"
_FACT = (
    "lead ?time|lieferzeit|on hand|in stock|balance|weight|moq|pack size|forecast|budget|"
    "safety stock|reorder (point|level)|working days"
)
_BESIDE_FACT = (
    "unit|list|avg|average|per|in|holding|shortage|order|ordering|purchase|selling|standard|"
    "days|weeks|months|kg|eur|usd|gbp|[$£€]"
)
FORECASTS = "mean", "forecast", "yhat"  # the names of a column of them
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
    "sales": "((hourly|daily|weekly|monthly|total) )?sales|amount|volume|value|ordered|orders|y|n",
    "place": rf"({_PLACE})( ({_CODE}|name|nbr))?",
    "status": r"(.* )?(status|cancel+ed|returned|void(ed)?|deleted|storno|storniert)|"
    r"(order|movement|transaction|document|"
    r"doc|entry|line|mvt|record) (type|state|kind)|mvt|bewegungsart|statut|estado",
    "circumstance": r"(.* )?(flag|holidays?|promo(tion)?s?|onpromotion|temperature|weather|"
    r"rainfall|humidity|cpi|unemployment)|is \w+|temp|open|weekend|customers|visitors",
    "clock": "hour|hr|minute|(week ?day|day|month) name|week ?day|day of week|dow|uhrzeit|stunde",
    "statistic": r"min(imum)?|max(imum)?|std|sd|stdev|standard deviation|var(iance)?|count|"
    "mittelwert|durchschnitt|moyenne|promedio|media|gemiddelde?|srednia",
    "money": rf"(.* )?({_MONEY}|discount|vat|tax|eur|usd|gbp)( .*)?|.*[$£€].*|.* value",
    "fact": rf"(.* )?({_FACT})( .*)?|description|comments?|notes?|remarks?|lt|stock|safety|"
    "min|max|rop",
    # Stricter than the last two: a name that no item would have.
    "no item": rf"(({_BESIDE_FACT}) )*({_MONEY}|{_FACT}|description)( ({_BESIDE_FACT}))*",
}
_COMPILED = {kind: re.compile(pattern) for kind, pattern in PATTERNS.items()}
_WORD = f"{_THING}|{_CODE}|{_BESIDE_COUNT}|{_PLACE}|stock|invoice|ship|posting|date|price|each|name"
_RUN_TOGETHER = re.compile(f"({_WORD})({_WORD})")
CALENDAR = "time", "year", "month", "week", "quarter", "day"
TIME = "short time", *CALENDAR
NO_DEMAND = "total", "money", "fact", "clock", *TIME
MEASURE = "quantity", "sales", "money", "fact"


def means(name: Cell, *kinds: str) -> bool:
    """Whether a name is of one of the kinds in PATTERNS."""
    return isinstance(name, str) and not name.isdigit() and not _kinds(name).isdisjoint(kinds)


@lru_cache(65536)
def _kinds(name: str) -> frozenset[str]:
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100]))
    words = " ".join(re.sub(r"[_:./()\[\]#*-]", " ", spaced).split())
    return _fitting(words) or _fitting(_parted(words))


def _fitting(words: str) -> frozenset[str]:
    return frozenset(kind for kind, pattern in _COMPILED.items() if pattern.fullmatch(words))


def _parted(words: str) -> str:
    """Two known words that are run together, as in QUANTITYORDERED, with a space between."""
    match = _RUN_TOGETHER.fullmatch(words)
    return f"{match[1]} {match[2]}" if match else words


def is_forecast(name: Cell, header: Iterable[Cell]) -> bool:
    """By its name; or as forecasting libraries write a table, in which only `y` is history."""
    own, names = folded(name), set(map(folded, header))
    is_a_model = {"unique_id", "ds"} <= names and "y" not in names
    has_interval = any(other.startswith(f"{own}-hi-") for other in names)
    is_named = own in FORECASTS or "forecast" in own
    return is_named or has_interval or (is_a_model and not means(name, "quantity", "sales"))
