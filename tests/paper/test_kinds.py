"""The register of kinds, and what every kind in it must have."""

import ast
import re
import subprocess
import sys
from typing import get_args, get_type_hints

import pytest
from zoo import ROOT

from epiaudit.paper import kinds
from epiaudit.results.run import function

every_kind = pytest.mark.parametrize("kind", kinds.KINDS.values(), ids=kinds.KINDS)


@every_kind
def test_a_test_builds_it(kind):
    path = ROOT / f"tests/results/test_{kind.runs_in.partition(':')[0]}.py"
    tests = [
        ast.unparse(node)
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
    ]
    building = [test for test in tests if re.search(rf"kind: {kind.name}\b", test)]
    assert any("assert" in test for test in building), f"Add a test of '{kind.name}' to {path}."


@every_kind
def test_its_functions_are_annotated_with_it(kind):
    """They are found by name, so mypy cannot see that they get the settings that they expect."""
    for name in filter(None, [kind.runs_in, kind.sampled_in]):
        [expected] = get_args(get_type_hints(function(name))["task"])
        assert issubclass(kind, expected)


@every_kind
def test_the_keys_that_it_has_checked_are_its_own(kind):
    keys = {*kind.parameter_keys, *kind.compartment_keys, *kind.grid_keys}
    assert keys <= kind.model_fields.keys()
    assert getattr(kinds, kind.__name__) is kind


def test_a_class_with_a_name_of_its_own_is_a_kind(monkeypatch):
    monkeypatch.setattr(kinds.base, "KINDS", register := {})

    class New(kinds.Sweep):
        name = "new"

    class Unnamed(New):
        pass

    assert register == {"new": New}
    with pytest.raises(TypeError, match="two kinds are called 'new'"):

        class Again(kinds.Analysis):
            name = "new"


def test_loading_a_paper_imports_no_heavy_library():
    code = "import sys, epiaudit.paper.load, epiaudit.paper.sharding; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "src", text=True)
    assert not {"numpy", "scipy", "sympy", "pandas", "matplotlib"} & set(loaded.split())
