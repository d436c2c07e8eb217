import shlex

from hypothesis import given, settings

from policies.cli.reading import inspect_command
from policies.reading.describing import pinning_flags
from policies.reading.flags import Ambiguous, Flags, flags_of
from policies.reading.steps import read
from tests.layouts import written
from tests.tables import opened, totals


def answered(file):
    """The flags that come of answering each question rightly, with a choice that it offers."""
    flags = {}
    while True:
        try:
            totals(file.data, **flags)
            return flags
        except Ambiguous as question:
            text = str(question).replace("--day-first", "--first day")
        asked = [name for name in file.answers if f"--{name} " in text and name not in flags]
        assert asked, text
        flags[asked[0]] = file.answers[asked[0]]
        assert flags[asked[0]] in text


@settings(max_examples=5 * settings().max_examples)
@given(written())
def test_the_right_histories_or_a_question_that_leads_to_them(file):
    assert totals(file.data, **answered(file)) == file.histories


@given(written())
def test_the_pinning_flags_give_the_same_reading(file):
    flags = Flags(**answered(file))
    _, table, layout = read(opened(file.data), flags)
    words = shlex.split(pinning_flags(table, layout, flags))
    given = inspect_command.make_context("inspect", ["-", *words]).params
    del given["file"], given["items"]
    pinned = flags_of(**{name: value for name, value in given.items() if value is not None})
    assert read(opened(file.data), pinned).histories == file.histories
