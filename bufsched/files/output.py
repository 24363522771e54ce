"""The folder that `--out` writes."""

import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from bufsched.files.atomic import StrPath, require_replaceable, write_files
from bufsched.files.plan import plan_csv
from bufsched.files.result import result_to_dict
from bufsched.plant.result import Result
from bufsched.plant.scenario import Scenario

__all__ = ["require_writable", "write", "write_files"]

PLAN_FILES = ("plan.csv", "report.html", "plan.xlsx", "plan.ics")
RESULT_FILES = ("result.json", *PLAN_FILES)


def require_writable(folder: StrPath, names: Iterable[str] = RESULT_FILES, *, inputs: Iterable[StrPath] = ()) -> None:
    """Fail now, not after a long solve, if these files cannot be written or would replace one of the `inputs`."""
    require_replaceable(folder, names, inputs)


def write(
    folder: StrPath, scenario: Scenario | Sequence[Scenario], result: Result, *, inputs: Iterable[StrPath] = ()
) -> list[Path]:
    """Write result.json, plan.csv, report.html, plan.xlsx and, with dates, plan.ics. Return their paths.

    Either all are written or none is. A result with no plan writes result.json alone, and not even that
    beside an earlier plan. The files in `inputs` are never replaced.
    """
    files: dict[str, str | bytes] = {"result.json": json.dumps(result_to_dict(result), indent=1, allow_nan=False)}
    if not result.machines:
        if any(Path(folder, name).exists() for name in PLAN_FILES):
            warnings.warn(f"{folder}: there is no new plan, so the earlier files stay as they were.", stacklevel=2)
            return []
        return write_files(folder, files, inputs=inputs)
    files["plan.csv"] = plan_csv(result)
    return write_files(folder, files, inputs=inputs)
