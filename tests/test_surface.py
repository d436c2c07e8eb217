"""What is promised for good. A change here may add, and never take away."""

import importlib
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import attrs

from policies.cli import policies
from tests.data import ROOT

HERE = Path(__file__).parent
MODULES = "hitting", "hitting.strategies", "policies", "policies.plots", "policies.strategies"


def described(thing):
    if inspect.isclass(thing):
        public = {name for name in dir(thing) if not name.startswith("_")}
        public |= (
            {f.name for f in attrs.fields(thing) if f.name[0] != "_"} if attrs.has(thing) else set()
        )
        members = " ".join(sorted(public - set(dir(ValueError)) - set(dir(tuple))))
        is_made_by_users = thing.__name__ in ("Item", "Policy", "Pmf", "Chain", "System", "Step")
        return (parameters(thing) if is_made_by_users else "") + f": {members}".rstrip()
    return parameters(thing) if callable(thing) else ""


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in found]))


def surface():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}{described(getattr(module, name))}"
    for name, command in policies.commands.items():
        for option in command.params:
            choices = "|".join(getattr(option.type, "choices", ()))
            if option.param_type_name == "option":
                yield " ".join(
                    ["policies", name, *option.opts, *option.secondary_opts, choices]
                ).strip()


def is_kept(promised, line):
    """Whether a line offers all that an earlier one did, with perhaps more keywords or members."""
    old, new = (re.findall(r"<.*?>|[^\s(),:|]+", text) for text in (promised, line))
    positional = re.match(r"[^(:|]*(\([^*)]*)?", promised)[0]
    rest = iter(new)
    return line.startswith(positional) and all(word in rest for word in old)


def test_names_parameters_and_flags():
    """The file holds every line there has been. Today's are among them, and keep all the others."""
    promised, today = (HERE / "surface.txt").read_text().splitlines(), list(surface())
    assert [line for line in today if line not in promised] == []
    assert [old for old in promised if not any(is_kept(old, line) for line in today)] == []


def test_an_optimum_loads_nothing_heavy():
    script = "import sys, policies as p; p.optimize(p.lighthouse, p.sS); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    assert {"policies.reading", "policies.planning", "hitting.control"}.isdisjoint(loaded)
    assert {"scipy", "hypothesis", "matplotlib", "pandas", "rich", "click"}.isdisjoint(loaded)


def test_a_users_script_has_real_types(tmp_path):
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", f"--cache-dir={tmp_path}"]
    done = subprocess.run(
        [*command, HERE / "typed_script.py"],
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=os.environ | {"MYPYPATH": str(ROOT)},
    )
    assert done.returncode == 0, done.stdout
