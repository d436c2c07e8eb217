"""Known histories, written in random layouts among columns that distract."""

import csv
import datetime
import io
from typing import NamedTuple

from hypothesis import strategies as st

CODES = ["A-1", "007", "Mug", "D4100", "D4300", "W12", "P3", "M1", "Q4", "4410", "2019", "K 9"]
LABELS = {
    "month": ["%Y-%m", "%b %Y", "%b-%y", "%Y-%m-%d", "%m/%Y", "%d.%m.%Y"],
    "day": ["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%Y/%m/%d", "%d/%m/%Y"],
}
DISTRACTIONS = {
    "Unit price": lambda random, k: random.choice(["4.2015", "8.2015", "12.2019", "3.5"]),
    "Cost": lambda random, k: random.choice(["1.2020", "2.2020", "7"]),
    "Ticket": lambda random, k: 5001 + k,
    "Order no": lambda random, k: 70 + k,
    "Store": lambda random, k: "North",
    "Bin": lambda random, k: random.choice(["D12", "W3", "P1"]),
    "Temperature": lambda random, k: round(random.uniform(-5, 30), 1),
    "Description": lambda random, k: random.choice(['pipe 3"', "bolt, red", "May 2020 model"]),
}


class Written(NamedTuple):
    data: bytes
    histories: dict
    answers: dict  # the right value for each flag that may be asked for
    needs: tuple = ()  # what must be named where the histories are not the right ones


def _dates(period, count):
    if period == "day":
        return [datetime.date(2024, 1, 29) + datetime.timedelta(k) for k in range(count)]
    return [datetime.date(2023 + (9 + k) // 12, (9 + k) % 12 + 1, 1) for k in range(count)]


@st.composite
def written(draw, word=str):
    """`word` gives what stands in the file for each word of a header or a label."""
    random = draw(st.randoms(use_true_random=True))
    period, count = draw(st.sampled_from(list(LABELS))), draw(st.integers(3, 8))
    labels = [
        x.strftime(draw(st.shared(st.sampled_from(LABELS[period]), key=period)))
        for x in _dates(period, count)
    ]
    codes = draw(st.lists(st.sampled_from(CODES), min_size=2, max_size=5, unique=True))
    histories = {code: [random.choice([0, 1, 2, 5, 9, 40]) for _ in labels] for code in codes}
    extras = draw(st.lists(st.sampled_from(list(DISTRACTIONS)), max_size=4, unique=True))
    shape = draw(st.sampled_from(["rows", "columns", "log"]))
    sku = word(draw(st.sampled_from(["sku", "Product", "Model", "Artikel"])))
    date = word(draw(st.sampled_from(["Date", "When", "ds"])))
    answers = {"layout": shape, "first": "day"}

    def beside(k):
        return {word(name): DISTRACTIONS[name](random, k) for name in extras}

    if shape == "log":
        quantity = word(draw(st.sampled_from(["Qty", "Sales", "Antal"])))
        sales = [
            (code, x, n) for code in codes for x, n in zip(labels, histories[code], strict=True)
        ]
        if draw(st.booleans()):
            sales.sort(key=lambda sale: labels.index(sale[1]))
        lines = [{sku: c, date: x, quantity: n} | beside(k) for k, (c, x, n) in enumerate(sales)]
        header = draw(st.permutations(list(lines[0])))
        answers |= {"sku": sku, "date": date, "quantity": quantity}
    elif shape == "rows":
        lines = [
            {sku: c} | beside(k) | dict(zip(labels, histories[c], strict=True))
            for k, c in enumerate(codes)
        ]
        extras = list(map(word, extras))
        cut = draw(st.integers(0, len(extras)))
        header = [sku, *extras[:cut], *labels[:: draw(st.sampled_from([1, -1]))], *extras[cut:]]
        answers |= {"sku": sku}
    else:
        lines = [{date: x} | {c: histories[c][t] for c in codes} for t, x in enumerate(labels)]
        header = list(lines[0])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=draw(st.sampled_from(",;\t")))
    writer.writerows([[word("Sales report")], []] if draw(st.booleans()) else [])
    writer.writerows([header, *([line[name] for name in header] for line in lines)])
    return Written(text.getvalue().encode(), histories, answers)
