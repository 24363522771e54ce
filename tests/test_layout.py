"""Imports point one way, and the public surface stays what the docs say it is."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bufsched
import bufsched.algebra
import bufsched.backends
import bufsched.charts

#: From the bottom up. A package imports only those in earlier rows.
LAYERS = (
    {"errors", "wording", "processes"},
    {"plant", "algebra", "disk"},
    {"timing", "backends"},
    {"scenario"},
    {"problem", "checker", "run"},
    {"search", "milp"},
    {"bound"},
    {"planning", "thesis"},
    {"solving"},
    {"replanning", "studies"},
    {"tables"},
    {"files"},
    {"report"},
    {"api", "charts"},
    {"__init__"},
    {"web"},
    {"cli"},
    {"__main__"},
)
SOLVERS = {"highspy", "pulp", "gurobipy"}
SOURCES = {".".join(path.with_suffix("").parts): path for path in sorted(Path("bufsched").rglob("*.py"))}
TREES = {name: ast.parse(path.read_text(encoding="utf-8")) for name, path in SOURCES.items()}


def imports(module):
    """Also those inside functions, and those for the type checker alone."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def home_of(name):
    """The file of ours that holds an imported name, or None."""
    parent = name.rpartition(".")[0]
    return next((home for home in (name, f"{name}.__init__", parent, f"{parent}.__init__") if home in SOURCES), None)


def imported_by(package):
    return {name for module in SOURCES if module.split(".")[1] == package for name in imports(module)}


def packages_imported_by(package):
    return {home.split(".")[1] for name in imported_by(package) if (home := home_of(name))} - {package}


@pytest.mark.parametrize(
    ("row", "package"), [(row, name) for row, names in enumerate(LAYERS) for name in sorted(names)]
)
def test_packages_import_only_those_below_them(row, package):
    assert packages_imported_by(package) <= set().union(*LAYERS[:row])


def test_no_files_import_each_other_in_a_circle():
    graph = {module: set(map(home_of, imports(module))) - {None} for module in SOURCES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(SOURCES)


def test_every_package_has_its_row():
    assert {module.split(".")[1] for module in SOURCES} <= set().union(*LAYERS)


def test_only_the_formulation_layer_knows_the_solvers():
    users = {module for module in SOURCES for name in imports(module) if name.split(".")[0] in SOLVERS}
    assert {module.split(".")[1] for module in users} == {"algebra", "backends"}
    assert packages_imported_by("algebra") | packages_imported_by("backends") <= {"algebra", *LAYERS[0]}


def test_a_problem_is_compiled_in_numpy_alone():
    libraries = {name.split(".")[0] for name in imported_by("problem")} - sys.stdlib_module_names
    assert libraries <= {"bufsched", "numpy", "attrs"}


@pytest.mark.parametrize("package", ["search", "milp", "bound"])
def test_the_engine_sees_only_the_compiled_problem(package):
    assert not packages_imported_by(package) & {"scenario", "timing", "checker"}
    assert "bufsched.plant.plant" not in map(home_of, imported_by(package))


@pytest.mark.parametrize("package", ["replanning", "studies"])
def test_replanning_and_studies_read_and_write_no_files(package):
    assert "disk" not in packages_imported_by(package)


def test_the_checker_reads_the_rules_for_itself():
    """Else a fault in compiling the problem would pass its own check."""
    assert not {name for name in imported_by("checker") if name.startswith("bufsched.problem")}


def test_importing_loads_no_solver_and_no_heavy_library():
    code = "import sys, bufsched; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not set(loaded) & {*SOLVERS, "numba", "plotly", "openpyxl", "distributed", "scipy.optimize", "scipy.stats"}


@pytest.mark.parametrize("module", [bufsched, bufsched.algebra, bufsched.backends, bufsched.charts])
def test_the_docs_list_every_public_name(module):
    listed = set(re.findall(r"`(\w+)", Path("docs/library.md").read_text(encoding="utf-8")))
    assert set(module.__all__) <= listed
