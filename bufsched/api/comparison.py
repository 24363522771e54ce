"""The files of a comparison. Their names differ from a plan's, so both can share a folder."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bufsched.api.write import require_writable
from bufsched.disk.atomic import write_files
from bufsched.disk.text import PathLike
from bufsched.files.result import result_to_dict
from bufsched.report.compare_page import compare_page, figures
from bufsched.scenario.scenario import Scenario
from bufsched.studies.compare import Comparison
from bufsched.tables.cells import csv_text

FORMAT = 1
COMPARISON_FILES = ("compare.json", "compare.csv", "compare.html")


def _rows(comparison: Comparison) -> list[dict[str, Any]]:
    return [figures(result, comparison.baseline) for result in comparison.columns]


def comparison_to_dict(comparison: Comparison) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": comparison.due_dates.name,
        "best": comparison.best and comparison.best.method,
        "against": comparison.baseline.method,
        "seconds": round(comparison.seconds, 3),
        "interrupted": comparison.interrupted,
        "table": _rows(comparison),
        "results": {result.method: result_to_dict(result) for result in comparison.columns},
    }


def write_comparison(
    folder: PathLike, scenario: Scenario, comparison: Comparison, *, inputs: Iterable[PathLike] = ()
) -> list[Path]:
    """Write compare.json, compare.csv and compare.html, all or none, and return their paths."""
    require_writable(folder, COMPARISON_FILES, inputs=inputs)
    rows = _rows(comparison)
    table = csv_text([rows[0], *(row.values() for row in rows)])
    data = json.dumps(comparison_to_dict(comparison), indent=1, allow_nan=False)
    contents = (data, table, compare_page(scenario, comparison))
    return write_files(folder, dict(zip(COMPARISON_FILES, contents, strict=True)))
