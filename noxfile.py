"""Checks and benchmarks. Plain `nox` runs lint, types and tests. Arguments go after `--`."""

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_existing_virtualenvs = True

BENCHMARKS = ("race", "scaling", "thesis", "studies")


@nox.session
def tests(session):
    session.install("-e", ".[test]")
    session.run("pytest", "--numprocesses", "2", *session.posargs)


@nox.session
def browser(session):
    """The reports in headless Chromium, which must be on PATH or in the CHROMIUM variable."""
    session.install("-e", ".[test]", "playwright")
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
    """All the benchmarks, or one: `nox -s bench -- --quick`, `nox -s bench -- race --contestants highs`."""
    session.install("-e", ".[gurobi,cbc]", "ortools", "matplotlib")
    names = [name for name in session.posargs[:1] if name in BENCHMARKS]
    missed = []
    for name in names or BENCHMARKS:
        try:
            session.run("python", "-m", f"benchmarks.{name}", *session.posargs[len(names) :])
        except nox.command.CommandFailed:
            missed.append(name)
    if missed:
        session.error(f"Failed, or missed a target: {', '.join(missed)}")
