import math
import pickle
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from attrs import evolve
from hypothesis import given
from scipy import stats

import hitting
import policies
from policies import (
    TS,
    Item,
    Policy,
    Qr,
    RsS,
    TsS,
    after,
    at_least,
    at_or_below,
    average_cost,
    base_stock,
    capped,
    compare,
    cycle_cost,
    cycle_length,
    cycle_of,
    evaluate,
    every,
    family,
    fixed,
    in_packs,
    lighthouse,
    long_run_steps,
    optimize,
    schedule_cost,
    simulate,
    sS,
    up_to,
    when,
    when_aged,
)
from policies import strategies as gen
from tests.stored import records, records2

NAMES = {**vars(hitting), **vars(policies), "Fraction": Fraction}


@given(gen.items() | gen.items(exact=True) | gen.policies() | gen.triggers() | gen.order_rules())
def test_records_print_as_typed_and_pickle(record):
    for copy in (eval(repr(record), NAMES), pickle.loads(pickle.dumps(record))):
        assert (copy, hash(copy), repr(copy)) == (record, hash(record), repr(record))


def test_brackets_keep_the_grouping():
    for text in (
        "after(1) | (after(2) | after(3))",
        "~(after(1) & every(2)) & every(3) & after(4)",
    ):
        assert repr(eval(text, NAMES)) == text


def test_records_are_frozen():
    found = evaluate(lighthouse, sS(5, 23))
    for record, name in ((lighthouse, "lead_time"), (found.policy, "order"), (found, "holding")):
        with pytest.raises(AttributeError):
            setattr(record, name, 1)
    for result in (
        found,
        compare(lighthouse, sS(5, 23)),
        simulate(lighthouse, sS(5, 23), periods=99),
    ):
        assert {result} == {pickle.loads(pickle.dumps(result))}


def test_families_are_their_pieces():
    assert sS(5.0, np.int64(23)) == Policy(at_or_below(5), up_to(23))
    assert repr(sS(5.0, np.int64(23))) == "sS(s=5, S=23)"
    assert TsS(T=7)(S=19)(5).parameters == {"T": 7, "s": 5, "S": 19}
    assert repr(base_stock(9)) == "base_stock(S=9)"
    assert Policy(after(2), up_to(3)).parameters == {}


def test_a_users_family_with_a_default():
    @family
    def packed(S, case=6):
        return Policy(after(1), in_packs(case)(up_to(S)))

    assert repr(packed(9)) == "packed(S=9, case=6)"
    with pytest.raises(TypeError, match="must return a Policy"):
        family(lambda s: at_or_below(s))(3)


@pytest.mark.parametrize("modifier", [capped(4), at_least(4), in_packs(4)])
def test_modifiers_leave_nothing_as_nothing(modifier):
    assert [modifier(lambda x: x)(x) for x in (0, 4)] == [0, 4]


def test_demand_in_any_form():
    shares = pd.Series([2, 2, 2, 0]).value_counts(normalize=True)
    assert evolve(lighthouse, demand=shares).demand == {0: 0.25, 2: 0.75}
    assert evolve(lighthouse, demand={5.0: 0.5, np.int64(1): 0.5}).demand == {1: 0.5, 5: 0.5}
    assert evolve(lighthouse, demand=stats.poisson(3)).demand.mean() == pytest.approx(3)
    assert "demand=poisson(3)" in repr(evolve(lighthouse, demand=hitting.poisson(3)))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("demand", {-1: 0.5, 1: 0.5}, "got -1"),
        ("demand", {1.5: 1}, "whole.*1.5"),
        ("demand", {1: 0.5}, "add up to 1"),
        ("demand", {10**12: 1}, "1,000,000,000"),
        ("demand", [1, 2], "empirical"),
        ("demand", stats.norm(-50), "always zero"),
        ("lead_time", -1, "got -1"),
        ("lead_time", {0.5: 0.5, 1: 0.5}, "whole"),
        ("holding_cost", -1, "0 or more, got -1"),
        ("shortage_cost", math.nan, "nan"),
        ("order_cost", math.inf, "finite"),
        ("order_cost", "5", "'5'"),
        ("charge_at", "middle", "'start' or 'end', got 'middle'"),
        ("shortage", "wait", "'backlog' or 'lost'"),
    ],
)
def test_bad_items(name, value, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        evolve(lighthouse, **{name: value})


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: sS(5, 5), ValueError, "s=5 and S=5"),
        (lambda: RsS(2, 6, 5), ValueError, "below S"),
        (lambda: TsS(T=0), ValueError, "T must.*got 0"),
        (lambda: sS(1.5), ValueError, "whole"),
        (lambda: sS(0, 10**12), ValueError, "S must.*1,000,000,000"),
        (lambda: Qr(0, 1), ValueError, "Q must"),
        (lambda: every(True), ValueError, "R must"),
        (lambda: when_aged(max, 0), ValueError, "max_age"),
        (lambda: TS(t=7), TypeError, "no parameter 't'"),
        (lambda: sS(1, 2, 3), TypeError, "too many"),
        (lambda: when(5), TypeError, "function"),
        (lambda: Policy(lambda x: x < 5, up_to(9)), TypeError, "when"),
        (lambda: Policy(after(1), capped(9)), TypeError, "needs an order rule"),
        (lambda: Policy(fixed(2), after(1)), TypeError, "trigger"),
        (lambda: after(2) or every(3), TypeError, "join triggers"),
        (lambda: average_cost(lighthouse, sS(5)), TypeError, "waiting for S"),
        (lambda: average_cost(sS(5, 9), lighthouse), TypeError, "must be an Item"),
        (lambda: Item({1: 1}, 0, 1, 1), TypeError, "positional"),
    ],
)
def test_bad_policies(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_results_as_tables():
    @family
    def labelled(label):
        return sS(5, 23)

    table = compare(lighthouse, labelled("<script>"), TS(7, 23))
    for result in (table, table[0], simulate(lighthouse, table[0].policy, periods=9)):
        assert "charged at the start" in repr(result)
        assert "&lt;script&gt;" in result._repr_html_()
        assert "<script>" not in result._repr_html_()
        assert result.to_frame()["policy"][0] == sS(5, 23)
    assert "13.7020" in repr(table)
    assert pd.DataFrame(table)["fill_rate"].tolist() == [row.fill_rate for row in table]


@family
def by_lambdas(s, S):
    return Policy(when(lambda x: x <= s), lambda x: S - x)


def test_a_family_of_lambdas_compares_by_value_and_pickles():
    assert (
        {by_lambdas(5, 23)}
        == {by_lambdas(5, 23)}
        == {pickle.loads(pickle.dumps(by_lambdas(5, 23)))}
    )
    assert by_lambdas(4, 23) != by_lambdas(5, 23) != by_lambdas(5, 24)
    assert pickle.loads(pickle.dumps(by_lambdas(s=5)))(23) == by_lambdas(5, 23)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_every_protocol(protocol):
    def again(record):
        return pickle.loads(pickle.dumps(record, protocol))

    ones = sS(5, 23), sS, TsS(T=7), by_lambdas(5, 23), by_lambdas, average_cost(lighthouse)
    for record in (*ones, *records.records().values(), *records2.best_policies()):
        assert repr(again(record)) == repr(record)
    for function, state in records2.value_functions():
        assert again(function)(state) == function(state)


def test_the_books_limits_of_TsS():
    assert TsS(7, -math.inf, 23) == TS(7, 23)
    assert TsS(math.inf, 5, np.int64(23)) == sS(5, 23)
    assert repr(pickle.loads(pickle.dumps(TsS(7, -math.inf, 23)))) == "TsS(T=7, s=-inf, S=23)"
    assert average_cost(lighthouse, TsS(10, -math.inf, 20)) == pytest.approx(35.8361856753891)
    for item in (lighthouse, evolve(lighthouse, shortage="lost", lead_time=0)):
        pairs = (TsS(s=-math.inf), TS), (TsS(T=math.inf), sS), (TsS(3, -math.inf), TS(T=3))
        for limit, plain in pairs:
            assert optimize(item, limit).policy == optimize(item, plain).policy
    assert optimize(lighthouse, TsS, T=[3, math.inf]).policy == sS(5, 23)
    for refused in (lambda: sS(math.inf, 9), lambda: TS(-math.inf, 9), lambda: Qr(3, -math.inf)):
        with pytest.raises(ValueError, match="whole number"):
            refused()
    for never in (evaluate(policy=sS(-math.inf, 9)), partial(optimize, family=TS(T=math.inf))):
        with pytest.raises(ValueError, match="never orders"):
            never(lighthouse)


def test_the_pricing_functions_are_curried():
    both = [sS(16, 20), sS(5, 23)]
    for measure in (average_cost, cycle_cost, cycle_length, evaluate, long_run_steps):
        assert list(map(measure(lighthouse), both)) == [measure(lighthouse, x) for x in both]
        assert measure(policy=both[0])(lighthouse) == measure(lighthouse, both[0])
        with pytest.raises(TypeError, match="must be an Item or a System"):
            measure(both[0])
    assert cycle_of(lighthouse, start=3)(both[0]).starts == {20: 1}
    two_periods = schedule_cost(iter([lighthouse] * 2))
    assert two_periods(both) == two_periods(both) == schedule_cost([lighthouse] * 2, both)
