"""What users stored with a release opens, whole, in this one."""

import pickle
from pathlib import Path

from policies import average_cost, lighthouse
from tests.oracles import close
from tests.stored.records import records

STORED = pickle.loads((Path(__file__).parent / "stored" / "version1.pickle").read_bytes())


def test_records_of_version_1():
    fresh = records()
    for kind in ("distributions", "items", "families", "policies"):
        assert STORED[kind] == fresh[kind]
        assert repr(STORED[kind]) == repr(fresh[kind])
    assert average_cost(STORED["items"][0], STORED["families"][0](5, 23)) == close(13.701967318)
    assert [average_cost(lighthouse, policy) for policy in STORED["policies"]] == [
        average_cost(lighthouse, policy) for policy in fresh["policies"]
    ]


def test_evaluations_of_version_1():
    fresh = records()
    for kind in ("evaluations", "comparison"):
        for old, new in zip(STORED[kind], fresh[kind], strict=True):
            assert old.policy == new.policy
            assert list(old.values())[1:] == close(list(new.values())[1:], abs=1e-15)
            assert repr(old).endswith(("unmet demand waits.", "unmet demand is lost."))
            assert repr(pickle.loads(pickle.dumps(old))) == repr(old)
    assert "13.7020" in repr(STORED["comparison"])
