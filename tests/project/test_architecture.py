"""Imports point one way, and the commands have one shape."""

import ast

import pytest
from support import ROOT

from relcalc.commands.registry import KINDS

PACKAGE = ROOT / "relcalc"
LAYERS = [
    ["__main__"],
    ["cli"],
    ["api"],
    ["study"],
    ["report", "reading"],
    ["kinds"],
    list(KINDS),
    ["independent"],
    ["analysis"],
    ["schema"],
    ["structure"],
    ["numerics"],
    ["result", "runtime"],
    ["errors", "wording"],
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
FILES = [path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            yield from [node.module] if isinstance(node, ast.ImportFrom) else (alias.name for alias in node.names)


def home(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_down():
    uses = {
        (home(path), name.split(".")[1]) for path in FILES for name in imported(path) if name.startswith("relcalc.")
    }
    assert [(user, used) for user, used in uses if user != used and DEPTH[used] <= DEPTH[user]] == []
    assert {used for user, used in uses if user == "report"} <= {"report", "result", "errors", "wording"}


def test_only_the_command_line_uses_typer():
    assert {home(path) for path in FILES if "typer" in imported(path)} == {"cli"}


@pytest.mark.parametrize("kind", KINDS)
def test_each_command_has_a_model_a_simulation_and_an_analysis(kind):
    assert {"model.py", "simulate.py", "analysis.py"} <= {path.name for path in (PACKAGE / kind).iterdir()}
    assert "kind" in KINDS[kind].schema.model_fields
