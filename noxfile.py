"""Checks and benchmarks. Plain `nox` runs lint, types and tests. Arguments go after `--`."""

import secrets
import time
import tomllib
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_existing_virtualenvs = True

BENCHMARKS = (
    "solvers",
    "building",
    "race",
    "added_rows",
    "waits",
    "scaling",
    "replan",
    "thesis",
    "studies",
    "sizing",
    "reading",
    "fingerprints",
)
#: What a plain `nox -s bench` runs, each part with its arguments.
USUAL_BENCHMARKS = {
    "solvers": "",
    "building": "",
    "race": "--instances one-30-52w --contestants highs whole cpsat-steps --seeds 0 --seconds 10",
}


def compile_search(session):
    """Once, so that no test or benchmark has to."""
    session.run("python", "-m", "bufsched.planning.warmup")


@nox.session
def tests(session):
    session.install("-e", ".[test]")
    compile_search(session)
    session.run("pytest", "--numprocesses", "2", *session.posargs)


@nox.session
def fuzz(session):
    """The property tests on fresh seeds, for 20 minutes or as many as are given: `nox -s fuzz -- 5`."""
    session.install("-e", ".[test]")
    compile_search(session)
    minutes, *arguments = session.posargs or ["20"]
    deadline, failed, rounds = time.monotonic() + 60 * float(minutes), [], 0
    while time.monotonic() < deadline:
        seed, rounds = secrets.randbelow(2**32), rounds + 1
        try:
            session.run("pytest", "-q", "-n", "2", "-m", "hypothesis", f"--hypothesis-seed={seed}", *arguments)
        except nox.command.CommandFailed:
            failed.append(f"pytest -m hypothesis --hypothesis-seed={seed} --shrink")
    if failed:
        session.error(f"{len(failed)} of {rounds} seeds failed. To repeat them:\n" + "\n".join(failed))
    session.log(f"{rounds} seeds passed.")


@nox.session(python="3.11")
def floors(session):
    """The tests on the oldest Python, with the oldest release of each dependency that pyproject.toml allows."""
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    # Gurobi is left at its latest release, since the licence that comes with an old one expires.
    session.install("-e", ".[test]", *(need.replace(">=", "==") for need in project["dependencies"]))
    session.env["NUMBA_CACHE_DIR"] = str(Path(session.create_tmp()).resolve())  # Another numba would overwrite ours.
    compile_search(session)
    session.run("pytest", *(session.posargs or ["--numprocesses", "2"]))


@nox.session
def browser(session):
    """The reports and the page in headless Chromium, which must be on PATH or in the CHROMIUM variable."""
    session.install("-e", ".[test]", "playwright")
    compile_search(session)
    session.run("pytest", "-m", "browser", *session.posargs)


@nox.session
def lint(session):
    session.install("ruff")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")


@nox.session
def types(session):
    session.install("-e", ".", "mypy", "scipy-stubs", "types-openpyxl", "types-python-dateutil")
    session.run("mypy")


@nox.session
def bench(session):
    """The solvers compared, model building and a short race. Or one part, or all: `nox -s bench -- all --quick`."""
    parts, arguments = USUAL_BENCHMARKS, session.posargs
    if arguments and not arguments[0].startswith("-"):
        name, *arguments = arguments
        if name not in ("all", *BENCHMARKS):
            session.error(f"There is no benchmark {name!r}. Use all, or one of: {', '.join(BENCHMARKS)}.")
        parts = dict.fromkeys(BENCHMARKS if name == "all" else [name], "")
    session.install("-e", ".[gurobi,cbc]", "pyscipopt", "linopy", "ortools", "matplotlib", "psutil")
    compile_search(session)
    missed = []
    for name, usual in parts.items():
        try:
            session.run("python", "-m", f"benchmarks.{name}", *usual.split(), *arguments)
        except nox.command.CommandFailed:
            missed.append(name)
    if missed:
        session.error(f"Failed, or missed a target: {', '.join(missed)}")
