"""Words may spare a question, but are never all that stands between a file and a wrong plan."""

import pytest
from hypothesis import given, note, settings

from policies.reading.flags import Ambiguous
from tests.disguises import KINDS, disguised, words
from tests.layouts import written
from tests.tables import catalogue


def follow(file):
    """Give only the flags that the reading names, until the histories are the right ones."""
    note(file.data.decode())
    flags = {}
    while True:
        try:
            found = catalogue(file.data, **flags)
        except Ambiguous as question:
            said = str(question).replace("--day-first", "--first")
        else:
            if found == file.histories and not found.faults:
                return found
            said = "\n".join([found.understood, *found.warnings])
            assert all(word in said for word in file.needs), said
        named = [name for name in file.answers if f"--{name}" in said and name not in flags]
        assert named, said
        flags |= {name: file.answers[name] for name in named}


@settings(max_examples=2 * settings().max_examples)
@given(words.flatmap(written))
def test_any_layout_is_read_rightly_or_names_the_way(file):
    follow(file)


@pytest.mark.parametrize("kind", KINDS)
def test_each_trap_is_read_rightly_or_names_the_way(kind):
    @settings(max_examples=settings().max_examples // 2)
    @given(disguised(kind))
    def check(file):
        found = follow(file)
        observed = [x for totals in file.histories.values() for x in totals if x is not None]
        assert found.account.units == sum(observed)

    check()
