"""The PuLP adapter, which runs the CBC that PuLP 3 bundles or that PuLP 4 finds.

It starts CBC itself. PuLP's own call cannot be interrupted, rounds values to eight digits, and fails when the
temporary path has a space in it.
"""

import os
import re
import signal
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np
import pulp

from bufsched.algebra import Problem
from bufsched.algebra.export import mps_lines
from bufsched.algebra.names import numbered
from bufsched.algebra.problem import is_feasible, objective_of
from bufsched.backends.adapter import Adapter, MaybeUnbounded, Watch, failure
from bufsched.backends.interface import Options, Solution
from bufsched.backends.settings import Settings, refused_value, unsound_option
from bufsched.errors import BackendError, InputError
from bufsched.processes import ONE_THREAD

_POLL_SECONDS = 0.02
#: How long CBC may take to save its best solution once it is asked to stop.
_GRACE_SECONDS = 2.0
#: How the options begin that make CBC call a worse solution optimal. It takes any short form.
_UNSOUND = ("ratio", "allow", "cuto", "inc", "dir")
#: CBC goes on after an option that it does not take, so its words are the only sign.
_UNKNOWN = re.compile(r"No match|Unrecognized|Multiple matches|Short match")
_REFUSED = re.compile(r".*(?:Possible options|llegal|valid range).*")


class Pulp(Adapter):
    name = "pulp"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._cbc = _find_cbc()
        for name, value in settings.parameters.items():
            _require_option(self._cbc, name, value)

    def _run(self, problem: Problem, options: Options, watch: Watch) -> Solution:
        try:
            with tempfile.TemporaryDirectory(prefix="bufsched-") as name:
                folder = Path(name)
                _write(folder, problem, options)
                arguments = _arguments(problem, options, watch, self._settings)
                code = _wait(folder, [self._cbc, "model.mps", *arguments], watch)
                log = (folder / "log.txt").read_text(errors="replace")
                self._settings.write_log(log)
                if code and not watch.is_over():
                    raise failure("CBC", f"exit code {code}")
                return _read(folder, log, problem, options, stopped=watch.is_over())
        except OSError as error:
            raise BackendError(f"CBC could not be run ({error}). Use the highs back end.") from None


def _find_cbc() -> str:
    bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    for path in (bundled, None):
        if found := pulp.COIN_CMD(path=path, msg=False).available():
            return os.path.abspath(str(found))
    raise BackendError(
        'The pulp back end needs the CBC solver. Run `pip install "pulp[cbc]"`, or use the highs back end.'
    )


def _require_option(cbc: str, name: str, value: object) -> None:
    if name.casefold().startswith(_UNSOUND):
        raise unsound_option("CBC", name)
    try:
        command = [cbc, *_flag(name, value), "-quit"]
        said = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False).stdout
    except OSError as error:
        raise BackendError(f"CBC could not be run ({error}). Use the highs back end.") from None
    if _UNKNOWN.search(said):
        raise InputError(f"CBC has no option {name!r} that takes a value. `{cbc} -?` lists its options.")
    if refusal := _REFUSED.search(said):
        raise refused_value("CBC", name, value, refusal[0].strip("<;"))


def _flag(name: str, value: object) -> list[str]:
    if isinstance(value, bool):
        return [f"-{name}", "on" if value else "off"]
    return [f"-{name}", str(value)]


def _write(folder: Path, problem: Problem, options: Options) -> None:
    (folder / "model.mps").write_text("\n".join(mps_lines(problem, *numbered(problem))))
    if options.start is not None:
        values = np.where(problem.integer, options.start.round(), options.start).tolist()
        lines = [f"{i} x{i} {value!r} 0\n" for i, value in enumerate(values)]
        (folder / "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))


def _arguments(problem: Problem, options: Options, watch: Watch, settings: Settings) -> list[str]:
    seed = str(options.seed % (2**31 - 2) + 1)  # CBC takes 0 to mean the time of day.
    ratio = options.gap / (1 + options.gap)  # CBC divides by the bound where that is the larger.
    arguments = ["-timeMode", "elapsed", "-seconds", f"{min(max(watch.remaining(), 0.01), 1e8):.3f}"]
    arguments += ["-randomSeed", seed, "-randomCbcSeed", seed, "-ratioGap", repr(ratio), "-increment", "1e-7"]
    arguments += ["-preprocess", "off"]  # In the CBC of PuLP 3 it can cut off the optimum, and claim a proof.
    for name, value in settings.parameters.items():
        arguments += _flag(name, value)
    if not problem.integer.any():
        arguments += ["-initialSolve"]
    else:
        arguments += ["-solve"] if options.start is None else ["-mipStart", "start.txt", "-solve"]
    return [*arguments, "-solution", "status.txt", "-saveSolution", "values.bin"]


def _wait(folder: Path, command: list[str], watch: Watch) -> int:
    """Run CBC until it ends or is no longer wanted, for its exit code. An interrupt makes it save its best solution."""
    one_thread = os.environ | ONE_THREAD
    with (
        (folder / "log.txt").open("wb") as log,
        subprocess.Popen(command, cwd=folder, env=one_thread, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as cbc,
    ):
        # Popen.wait with a timeout sleeps between looks, which would double the time of a small solve.
        waiter = threading.Thread(target=cbc.wait, daemon=True)
        try:
            waiter.start()
            while waiter.is_alive() and not watch.is_over():
                waiter.join(_POLL_SECONDS)

            # Windows cannot ask CBC to stop, so there a wait helps only if its own time limit is about to.
            can_ask = os.name == "posix"
            if waiter.is_alive() and can_ask:
                cbc.send_signal(signal.SIGINT)
            will_end = can_ask or watch.is_out_of_time()
            if will_end and "-solve" in command and not watch.error:  # A stopped LP has nothing to save.
                waiter.join(_GRACE_SECONDS)
        finally:
            cbc.kill()
    return cbc.returncode


def _read(folder: Path, log: str, problem: Problem, options: Options, stopped: bool) -> Solution:
    height, width = problem.matrix.shape
    constants = 1 if problem.offset else 0
    saved = folder / "values.bin"
    # The file holds two counts and the objective, then each row's activity and price, then the columns' likewise.
    if not saved.exists() or saved.stat().st_size != 16 * (1 + height + width + constants):
        last_line = log.strip().rpartition("\n")[2]
        if not stopped:
            raise failure("CBC", f"it saved no answer: {last_line}")
        return Solution(status="no_solution", message=last_line)
    values = np.fromfile(saved, count=width, offset=16 * (1 + height))
    message = (folder / "status.txt").read_text(errors="replace").partition(" - ")[0].strip()
    if "nbounded" in message and not stopped:
        raise MaybeUnbounded
    if "nfeasible" in message:  # CBC also says so when it is stopped very early.
        return Solution(status="no_solution" if stopped else "infeasible", message=message)
    proven = message.startswith("Optimal")
    bound = _logged_bound(log, proven)
    if not is_feasible(problem, values):
        return Solution(status="no_solution", bound=bound, message=message)
    objective = objective_of(problem, values)
    if proven and bound is None:
        # After a restart CBC may stop at the gap and not say so.
        at_gap = "Exiting as integer gap" in log or "restarting search" in log
        bound = objective - at_gap * options.gap * abs(objective)
    elif proven and bound is not None:
        bound = max(bound, objective - options.gap * abs(objective))
    has_duals = proven and not problem.integer.any()
    return Solution(
        status="optimal" if proven else "feasible",
        values=values,
        objective=objective,
        bound=bound,
        message=message,
        duals=np.fromfile(saved, count=height, offset=16 + 8 * height) if has_duals else None,
    )


def _logged_bound(log: str, proven: bool) -> float | None:
    """The last bound in CBC's log, less what printing it may have rounded up.

    The summary of a search that was cut short can claim the best solution's value, so there only the root
    relaxation and the progress lines count.
    """
    lead = "Lower bound:" if proven else "Continuous objective value is|Cbc0010I.*best possible"
    found = re.findall(rf"^(?:{lead})\s+(-?[\d.]+(?:e[-+]?\d+)?)\s", log, re.MULTILINE)
    if not found or abs(bound := float(found[-1])) > 1e20:
        return None
    return bound - max(5e-4, 5e-6 * abs(bound))
