"""Known histories in tables that invite a wrong reading, written in English or in nonsense.

Each kind takes `word`, which gives what stands in the file for a word; a source of chance; and the
histories. It gives the rows, the flags that lead to those histories, and any words to be named.
"""

import calendar
import csv
import io
import random
from functools import cache

from hypothesis import strategies as st

from tests.layouts import Written

ALPHABETS = "bcdfghjklpqrvwxz", "бвгджзклмнпрстфх", "βγδζθκλμνξπρστφχ", "市場倉庫品物売買東西南北"
CODES = ["A-1", "Mug", "Teapot", "K 9", "007", "Ведро"]
YEAR = list(calendar.month_name)[1:]


def nonsense(seed):
    """A made-up word for each word, always the same one."""
    chance = random.Random(seed)
    alphabet = chance.choice(ALPHABETS)
    return cache(lambda _: "".join(chance.choices(alphabet, k=7)).capitalize())


def _months(histories):
    length = len(next(iter(histories.values())))
    return [f"{2023 + t // 12}-{t % 12 + 1:02}" for t in range(length)]


def _sales(histories):
    months = _months(histories)
    return [(x, code, histories[code][t]) for t, x in enumerate(months) for code in histories]


def _log(word, lines, *others):
    header = [word(name) for name in ("Date", "Item", "Quantity", *others)]
    answers = dict(zip(["date", "sku", "quantity"], header, strict=False))
    return [header, *lines], answers | {"layout": "log"}


def receipts(word, chance, histories):
    lines = [[*sale, word("Sale")] for sale in _sales(histories)]
    lines += [[*line[:2], 50, word("Receipt")] for line in chance.sample(lines, 2)]
    chance.shuffle(lines)
    rows, answers = _log(word, lines, "Type")
    return rows, answers | {"where": f"{word('Type')}={word('Sale')}"}, word("Receipt")


def other_places(word, chance, histories):
    ours, others = chance.choice([(1, [2, 3]), (word("North"), [word("South")])])
    lines = [[*sale, ours] for sale in _sales(histories)]
    lines += [[*line[:2], 3, chance.choice(others)] for line in chance.sample(lines, 5)]
    rows, answers = _log(word, lines, "Store")
    return rows, answers | {"where": f"{word('Store')}={ours}"}, word("Store"), "--by"


def signed_movements(word, chance, histories):
    lines = [[month, code, -units] for month, code, units in _sales(histories)]
    lines += [[*line[:2], chance.randint(20, 90)] for line in chance.sample(lines, 3)]
    rows, answers = _log(word, lines)
    name = word("Quantity")
    return rows, answers | {"where": f"{name}<0", "quantity": f"-1*{name}"}


def absent_reports(word, chance, histories):
    first, second = list(histories.values())[:2]
    first[0], second[chance.randrange(1, len(second))] = 0, None
    rows, answers = _log(word, [sale for sale in _sales(histories) if sale[2] is not None])
    return rows, answers | {"absent": "missing"}


def empty_column_of_codes(word, chance, histories):
    lines = [[*sale, ""] for sale in _sales(histories)]
    chance.choice(lines)[-1] = "S-9"
    return _log(word, lines, "SKU")


def total_among_the_lines(word, chance, histories):
    sums = {word("Total"): list(map(sum, zip(*histories.values(), strict=True)))}
    rows, answers = _log(word, _sales(histories | sums))
    return rows, answers | {"where": f"{word('Item')}!={word('Total')}"}, word("Total")


def _wide(word, histories):
    header = [word("Item"), *_months(histories)]
    return [header, *([code, *totals] for code, totals in histories.items())]


def _in_either_shape(chance, rows):
    if chance.random() < 0.5:
        return rows, {"layout": "rows"}
    return [list(row) for row in zip(*rows, strict=True)], {"layout": "columns"}


def blank_means_zero(word, chance, histories):
    for totals in histories.values():
        for t in chance.sample(range(1, len(totals) - 1), len(totals) // 2):
            totals[t] = 0
    rows = [[cell or "" for cell in row] for row in _wide(word, histories)]
    rows, answers = _in_either_shape(chance, rows)
    return rows, answers | {"blank": "zero"}


def stacked_tables(word, chance, histories):
    money = {code: [85 * x for x in totals] for code, totals in histories.items()}
    seed, has_titles, gap = chance.random(), chance.random() < 0.5, [[]] * chance.randrange(2)
    tables = []
    for title, numbers in (("Units", histories), ("Revenue", money)):
        rows, answers = _in_either_shape(random.Random(seed), _wide(word, numbers))
        tables.append([*[[word(title)]] * has_titles, *rows, *gap])
    step = chance.choice([1, -1])
    return [row for rows in tables[::step] for row in rows], answers | {"table": 1 + (step < 0)}


def _measures(word, chance):
    """Each measure's name, with what a unit comes to in it."""
    prices = {word("Units"): 1, word("Revenue"): 85, word("Cost"): 40}
    return dict(chance.sample(list(prices.items())[: (count := chance.choice([2, 3]))], count))


def measures_under_periods(word, chance, histories):
    prices, months = _measures(word, chance), _months(histories)
    places = [(t, name) for t in range(len(months)) for name in prices]
    labelled = chance.choice([prices, *([name] for name in prices)])
    if labelled == prices and chance.random() < 0.5:
        places.sort(key=lambda place: place[1])
    header = [
        [word("Item"), *(months[t] if name in labelled else "" for t, name in places)],
        ["", *(name for _, name in places)],
    ]
    lines = [[code, *(x[t] * prices[name] for t, name in places)] for code, x in histories.items()]
    return [*header, *lines], {"layout": "rows", "quantity": word("Units")}


def measures_in_the_labels(word, chance, histories):
    prices, months = _measures(word, chance), _months(histories)
    places = [(t, name) for t in range(len(months)) for name in prices]
    form = chance.choice(["{0} {1}", "{1} {0}", "{1}_{0}", "{0} ({1})"])
    header = [word("Item"), *(form.format(months[t], name) for t, name in places)]
    lines = [[code, *(x[t] * prices[name] for t, name in places)] for code, x in histories.items()]
    return [header, *lines], {"layout": "rows", "quantity": word("Units")}


def measures_of_items(word, chance, histories):
    prices, is_merged = _measures(word, chance), chance.random() < 0.5
    rows = [[word("Item"), word("Measure"), *_months(histories)]]
    for code, totals in histories.items():
        for k, (name, price) in enumerate(prices.items()):
            rows.append(["" if k and is_merged else code, name, *(x * price for x in totals)])
    rows, answers = _in_either_shape(chance, rows)
    return rows, answers | {"quantity": word("Units")}


def totals_among_the_periods(word, chance, histories):
    cut = chance.randrange(2, len(_months(histories)))
    header, *lines = _wide(word, histories)
    rows = [[*header[: cut + 1], word("Total"), *header[cut + 1 :]]]
    rows += [[*line[: cut + 1], sum(line[1 : cut + 1]), *line[cut + 1 :]] for line in lines]
    return _in_either_shape(chance, rows)


def months_under_years(word, chance, histories):
    for totals in histories.values():
        totals += chance.choices(range(9), k=18 - len(totals))
    years = chance.sample([2023, 2024], 2)
    times = [t for year in years for t in range(18) if 2023 + t // 12 == year]
    form = chance.choice(["{}", f"{{}} {word('year')}"])
    rows = [
        [word("Years"), *("" if t % 12 else form.format(2023 + t // 12) for t in times)],
        [word("Item"), *(word(YEAR[t % 12]) for t in times)],
        *([code, *(totals[t] for t in times)] for code, totals in histories.items()),
    ]
    rows, answers = _in_either_shape(chance, rows)
    if answers["layout"] == "columns":
        rows[0][1] = word("Month")
    return rows, answers


KINDS = (
    receipts,
    other_places,
    signed_movements,
    absent_reports,
    empty_column_of_codes,
    total_among_the_lines,
    blank_means_zero,
    stacked_tables,
    measures_under_periods,
    measures_in_the_labels,
    measures_of_items,
    totals_among_the_periods,
    months_under_years,
)
words = st.just(str) | st.integers().map(nonsense) | st.integers().map(nonsense)


@st.composite
def disguised(draw, kind):
    word, chance = draw(words), random.Random(draw(st.integers()))
    length = chance.randint(4, 9)
    codes = chance.sample(CODES, chance.randint(3, 5))
    histories = {code: chance.choices(range(1, 9), k=length) for code in codes}
    rows, answers, *needs = kind(word, chance, histories)
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t")).writerows(rows)
    return Written(text.getvalue().encode(), histories, answers, tuple(needs))
