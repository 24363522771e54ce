"""The cache of compiled kernels, each case in a process of its own."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from bufsched.search.kernels import kernel

@kernel
def double(number):
    return 2 * number
"""
USE = """
from kernels import double
from bufsched.search.compiled import Compiled

compiled = Compiled(double, (1,))
print(compiled.ready() is not None, compiled.wait(bool)(21), compiled.is_kept)
"""
#: Root can write anywhere, so numba is told that it cannot write outside temporary folders of ours.
UNWRITABLE = """
from numba.core import caching

def ensure(self, usual=caching._CacheLocator.ensure_cache_path):
    if "bufsched-" not in self.get_cache_path():
        raise OSError("read-only")
    usual(self)

caching._CacheLocator.ensure_cache_path = ensure
"""


def run(code, folder):
    (folder / "kernels.py").write_text(KERNEL)
    (folder / "temp").mkdir(exist_ok=True)
    settings = {"NUMBA_CACHE_DIR": str(folder / "cache"), "TMPDIR": str(folder / "temp")}
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), os.getcwd()])
    done = subprocess.run([sys.executable, "-c", code], env={**os.environ, **settings}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_another_process_compiles_once(tmp_path):
    assert run(USE, tmp_path) == ["False", "42", "True"]
    assert run(USE, tmp_path) == ["True", "42", "True"]


def test_with_no_cache_folder_it_compiles_for_this_run_and_leaves_nothing(tmp_path):
    assert run(UNWRITABLE + USE, tmp_path) == ["False", "42", "False"]
    assert not list((tmp_path / "temp").iterdir())


def test_a_first_run_gives_a_valid_plan_and_says_why_it_is_slower(tmp_path):
    code = """
import bufsched

scenario = bufsched.load("benchmarks/instances/one-30-52w.toml")
result = bufsched.solve(scenario, time_limit=1)
print(result.status, bufsched.check(scenario, result.plan).status, *result.warnings)
"""
    said = run(UNWRITABLE + code, tmp_path)
    assert said[:2] == ["feasible", "feasible"]
    assert "NUMBA_CACHE_DIR" in said


def test_reading_checking_and_the_thesis_rules_load_no_numba(tmp_path):
    code = """
import sys
from bufsched.cli.main import main

main(["tasks", "tests/data/tasklists/english.csv"])
main(["check", "scenarios/line.toml"])
main(["solve", "scenarios/thesis/two-stage.toml", "--time-limit", "1"])
print("numba" in sys.modules)
"""
    assert run(code, tmp_path)[-1] == "False"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again_by_the_other_process(tmp_path, suffix):
    run(USE, tmp_path)
    (file,) = tmp_path.glob(f"cache/**/*.{suffix}")
    file.write_bytes(b"")
    assert run(USE, tmp_path) == ["False", "42", "True"]


def test_what_another_processor_left_is_not_compiled_in_this_process(tmp_path):
    run(USE, tmp_path)
    assert run("import os; os.environ['NUMBA_CPU_NAME'] = 'generic'" + USE, tmp_path) == ["False", "42", "True"]


def test_the_cache_is_in_a_folder_of_the_users(tmp_path):
    code = f"""
import os, platformdirs
del os.environ["NUMBA_CACHE_DIR"]
platformdirs.user_cache_dir = lambda *_, **__: {str(tmp_path / "own")!r}
"""
    run(code + USE, tmp_path)
    assert len(list(tmp_path.glob("own/**/*.nbi"))) == 1


def test_a_search_that_cannot_be_compiled_says_so_and_its_sweep_is_not_saved(tmp_path):
    code = f"""
import os
os.environ["NUMBA_DISABLE_JIT"] = "1"
import bufsched

path = "benchmarks/instances/one-30-52w.toml"
swept = bufsched.sweep(path, {{"tolerance": ["10%"]}}, time_limit=0.5, out={str(tmp_path / "out")!r})
print(swept.cases[0].file, *swept.cases[0].result.warnings)
"""
    assert " ".join(run(code, tmp_path)).startswith("None The search could not be compiled (NUMBA_DISABLE_JIT is set)")
    assert "could not be compiled" in (tmp_path / "out/sweep.html").read_text(encoding="utf-8")
