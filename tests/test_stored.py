"""What users stored with a release opens, whole, in this one."""

import pickle
from pathlib import Path

from hitting import Pmf, hitting_value
from policies import average_cost, lighthouse, schedule_cost, simulate
from tests.oracles import close
from tests.stored import records2
from tests.stored.records import records

FOLDER = Path(__file__).parent / "stored"
VERSION_1 = pickle.loads((FOLDER / "version1.pickle").read_bytes())
VERSION_2 = pickle.loads((FOLDER / "version2.pickle").read_bytes())


def test_records_of_version_1():
    fresh = records()
    for kind in ("distributions", "items", "families", "policies"):
        assert VERSION_1[kind] == fresh[kind]
        assert repr(VERSION_1[kind]) == repr(fresh[kind])
    assert average_cost(VERSION_1["items"][0], VERSION_1["families"][0](5, 23)) == close(
        13.701967318
    )
    assert [average_cost(lighthouse, policy) for policy in VERSION_1["policies"]] == [
        average_cost(lighthouse, policy) for policy in fresh["policies"]
    ]


def test_evaluations_of_version_1():
    fresh = records()
    for kind in ("evaluations", "comparison"):
        for old, new in zip(VERSION_1[kind], fresh[kind], strict=True):
            assert old.policy == new.policy
            assert list(old.values())[1:] == close(list(new.values())[1:], abs=1e-15)
            assert repr(old).endswith(("unmet demand waits.", "unmet demand is lost."))
            assert repr(pickle.loads(pickle.dumps(old))) == repr(old)
    assert "13.7020" in repr(VERSION_1["comparison"])


def test_records_of_version_2():
    fresh = records2.records()
    for kind in ("items", "waiting"):
        assert VERSION_2[kind] == fresh[kind]
        assert repr(VERSION_2[kind]) == repr(fresh[kind])
    for (item, old), (same, new) in zip(
        VERSION_2["best policies"], fresh["best policies"], strict=True
    ):  # a table reaches as far as its search's bounds did, so compare what it does
        assert (item, repr(old).split("<table of")[0]) == (same, repr(new).split("<table of")[0])
        assert average_cost(item, old) == average_cost(item, new)
        for start in (0, 100):
            runs = [simulate(item, policy, periods=300, start=start) for policy in (old, new)]
            assert runs[0].path == runs[1].path
    assert VERSION_2["waiting"](3, records2.DOWN)(2) == 5.5


def test_schedules_of_version_2():
    for old, repeat in zip(VERSION_2["schedules"], (False, True), strict=True):
        assert schedule_cost(records2.seasons(), old.policies, repeat=repeat) == close(old.cost)
        assert ("in the long run" in repr(old)) == repeat


def test_cycles_of_version_2():
    for old, new in zip(VERSION_2["cycles"], records2.cycles(), strict=True):
        likely = {state: p for state, p in new.starts.items() if p > 1e-9}
        assert {state: old.starts[state] for state in likely} == close(likely)
        assert list(map(old.position, likely)) == list(map(new.position, likely))
        values = hitting_value(*old.pieces), hitting_value(*new.pieces)
        assert list(map(values[0], likely)) == close(list(map(values[1], likely)))
        assert repr(pickle.loads(pickle.dumps(old))) == repr(old)


def test_value_functions_of_version_2():
    functions, answers = VERSION_2["value functions"], VERSION_2["answers"]
    for (function, state), answer in zip(functions, answers, strict=True):
        found = function(state)
        assert type(found) is type(answer)
        assert (dict(found) if isinstance(found, Pmf) else found) == close(answer)


def test_results_of_version_2():
    fresh = records2.records()
    for old, new in zip(VERSION_2["evaluations"], fresh["evaluations"], strict=True):
        assert (list(old), old.policy, repr(old)) == (list(new), new.policy, repr(new))
        assert list(old.values())[1:] == close(list(new.values())[1:], abs=1e-15)
    assert VERSION_2["simulation"] == fresh["simulation"]
    assert repr(VERSION_2["simulation"]) == repr(fresh["simulation"])
    old, new = VERSION_2["plan"], fresh["plan"]
    assert new.columns[: len(old.columns)] == old.columns
    assert [row.policy for row in old] == [row.policy for row in new]
    for name, cell in old[0].items():
        assert new[0][name] == (close(cell) if isinstance(cell, float) else cell)
