"""The examples in the README, the docs and the commands' help. `.ci/run` runs the `sh` blocks."""

import doctest
import re
import shlex
import shutil
import sys

import pytest

from policies.cli import main, policies
from tests.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, capsys, monkeypatch):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        assert language in ("pycon", "python", "console", "sh")
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=FLAGS)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python":
            exec(block, names)
            for name in re.findall(r"def (test_\w+)", block):
                names[name]()
        elif language == "console":
            monkeypatch.setattr("sys.stderr", sys.stdout)
            for line, expected in re.findall(r"^\$ policies (.*)\n([^$]*)", block, re.MULTILINE):
                main(shlex.split(line))
                shown = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(expected, shown, FLAGS), shown


@pytest.mark.parametrize("name", policies.commands)
def test_examples_in_help(name, capsys):
    main(shlex.split(re.search("Example: policies (.*)", policies.commands[name].help)[1]))
    shown = {"inspect": "item codes", "schedule": "Expected cost"}.get(name, "average_cost")
    assert shown in capsys.readouterr().out
