"""Imports point one way, and the public surface stays what the docs say it is."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bufsched
import bufsched.algebra
import bufsched.backends
import bufsched.charts

ENGINE = {"problem", "milp", "search", "bound"}
#: What each package may import, besides `errors` and itself. None means anything but the command line.
ALLOWED = {
    "errors": set(),
    "plant": set(),
    "algebra": set(),
    "backends": {"algebra"},
    "checker": {"plant", "thesis"},
    "problem": {"plant"},
    "milp": {"algebra", "plant", "problem"},
    "search": {"problem"},
    "bound": {"problem", "search"},
    "thesis": {"algebra", "backends", "checker", "milp", "planning", "plant", "problem"},
    "planning": {"algebra", "backends", "checker", "plant", "thesis", *ENGINE},
    "studies": {"backends", "checker", "planning", "plant"},
    "report": {"checker", "plant", "studies"},
    "tasklist": {"files", "plant"},
    **dict.fromkeys(["files", "replanning", "charts", "modelling", "web", "__init__"]),
}
ALLOWED |= {"timing": {"plant"}, "scenario": {"plant", "timing"}, "run": {"backends", "plant"}}
for name in ("checker", "problem", "thesis", "planning", "studies", "report", "tasklist"):
    ALLOWED[name] |= {"timing", "scenario"}
for name in ("thesis", "planning", "studies"):
    ALLOWED[name] |= {"run"}
ALLOWED |= {"solving": None, "disk": set()}
ALLOWED["tasklist"] |= {"disk"}
ALLOWED["studies"] |= {"solving"}
SOLVERS = {"highspy", "pulp", "gurobipy"}
SOURCES = sorted(Path("bufsched").rglob("*.py"))


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imported_by(package):
    return {name for path in SOURCES if path.parts[1].removesuffix(".py") == package for name in imports(path)}


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_point_one_way(package):
    names = imported_by(package)
    ours = {name.split(".")[1] for name in names if name.startswith("bufsched.")} - {"errors", package}
    others = {name.split(".")[0] for name in names} - {"bufsched"} - sys.stdlib_module_names
    assert "cli" not in ours if ALLOWED[package] is None else ours <= ALLOWED[package]
    assert package in ("algebra", "backends") or not others & SOLVERS
    assert package != "problem" or others <= {"numpy", "attrs"}


@pytest.mark.parametrize("package", ["search", "milp", "bound"])
def test_the_engine_sees_only_the_compiled_problem(package):
    names = imported_by(package)
    assert not {
        name for name in names if "Scenario" in name.split(".") or name.startswith("bufsched.scenario.scenario")
    }


def test_the_checker_reads_the_rules_for_itself():
    """Else a fault in compiling the problem would pass its own check."""
    assert not {name for name in imported_by("checker") if name.startswith("bufsched.problem")}


def test_every_package_has_its_rule():
    assert {path.parts[1].removesuffix(".py") for path in SOURCES} <= {*ALLOWED, "cli", "__main__"}


def test_importing_loads_no_solver_and_no_heavy_library():
    code = "import sys, bufsched; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not set(loaded) & {*SOLVERS, "numba", "plotly", "openpyxl", "distributed", "scipy.optimize", "scipy.stats"}


@pytest.mark.parametrize("module", [bufsched, bufsched.algebra, bufsched.backends, bufsched.charts])
def test_the_docs_list_every_public_name(module):
    listed = set(re.findall(r"`(\w+)", Path("docs/library.md").read_text(encoding="utf-8")))
    assert set(module.__all__) <= listed
