"""The results of sweeps, stress tests and sizings as JSON and CSV."""

import json
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import attrs

from bufsched.files.plan import plan_csv
from bufsched.plant.result import Result
from bufsched.plant.units import calendar_time
from bufsched.report.size_words import marks_of
from bufsched.studies.estimates import CONFIDENCE
from bufsched.studies.size.curve import SizeResult
from bufsched.studies.stress import StressResult
from bufsched.studies.sweep import SweepResult
from bufsched.tables.cells import csv_text, inert

FORMAT = 1

SWEEP_FILES = ("sweep.json", "sweep.csv", "sweep.html")
STRESS_FILES = ("stress.json", "stress.csv", "stress-stops.csv", "stress-safety.csv", "stress.html")
SIZE_FILES = ("size.json", "size.csv", "size-plan.csv", "size.html")
_FIGURES = ("lost_demand", "starved", "downtime", "cost", "avoidable")


def sweep_to_dict(result: SweepResult) -> dict[str, Any]:
    cases = [
        row | {"seconds": case.result.seconds if case.result else None, "reused": case.reused, "file": case.file}
        for case, row in zip(result.cases, result.table(), strict=True)
    ]
    head = {"format": FORMAT, "name": result.name, "seconds": result.seconds, "interrupted": result.interrupted}
    curves = {key: [attrs.asdict(curve) for curve in getattr(result, key)] for key in ("sizing", "headcounts")}
    return head | {"cases": cases, "notes": list(result.notes)} | curves


def stress_to_dict(result: StressResult) -> dict[str, Any]:
    data = attrs.asdict(result, value_serializer=_with_dates_as_text)
    if result.start:
        for stop in data["stops"]:
            stop |= {f"{key}_date": calendar_time(result.start, stop[key]).isoformat() for key in ("start", "finish")}
    return {"format": FORMAT, "confidence": CONFIDENCE, **data}


def size_to_dict(result: SizeResult) -> dict[str, Any]:
    advice = {key: getattr(result, key) for key in ("recommended", "stock", "hours_of_cover")}
    data = attrs.asdict(result, filter=attrs.filters.exclude("planned"), value_serializer=_with_dates_as_text)
    return {"format": FORMAT, "confidence": CONFIDENCE, **advice, **data}


def _with_dates_as_text(_: type, __: object, value: object) -> object:
    return value.isoformat() if isinstance(value, datetime) else value


def size_files(result: SizeResult, planned: Result) -> dict[str, str]:
    from bufsched.report.size import size_report

    contents = _json(size_to_dict(result)), _sizes_csv(result), plan_csv(planned), size_report(result)
    return dict(zip(SIZE_FILES, contents, strict=True))


def _sizes_csv(result: SizeResult) -> str:
    columns = "buffer capacity stock hours_of_cover mean_level lost_demand running capital cost cost_low cost_high"
    rows = []
    for curve in result.curves:
        for point in curve.points:
            stock = point.stock, point.stock / curve.pace, point.mean_level
            costs = point.running.value, point.capital, *attrs.astuple(point.cost)
            worth = attrs.astuple(point.worth) if point.worth else (None,) * 3
            rows.append(
                (curve.buffer, point.capacity, *stock, point.lost_demand, *costs, *worth, marks_of(curve, point))
            )
    return _csv([*columns.split(), "worth", "worth_low", "worth_high", "mark"], rows)


def sweep_files(result: SweepResult) -> dict[str, str]:
    from bufsched.report.sweep import sweep_report

    rows = [row | {"file": case.file} for case, row in zip(result.cases, result.table(), strict=True)]
    table = _csv(list(rows[0]), (list(row.values()) for row in rows))
    return dict(zip(SWEEP_FILES, (_json(sweep_to_dict(result)), table, sweep_report(result)), strict=True))


def stress_files(result: StressResult) -> dict[str, str]:
    from bufsched.report.stress import stress_report

    tables = (_figures_csv(result), _stops_csv(result), _safety_csv(result))
    return dict(zip(STRESS_FILES, (_json(stress_to_dict(result)), *tables, stress_report(result)), strict=True))


def _figures_csv(result: StressResult) -> str:
    rows: list[Sequence[object]] = []
    for figure in _FIGURES:
        spread = getattr(result, figure)
        rows.append((figure, "planned", spread.planned, None, None))
        for statistic in ("mean", "p5", "p50", "p90", "p95", "p99"):
            rows.append((figure, statistic, *attrs.astuple(getattr(spread, statistic))))
    return _csv(("figure", "statistic", "value", "low", "high"), rows)


def _stops_csv(result: StressResult) -> str:
    columns = "machine stop start_hours finish_hours start tasks lost_demand low high chance overrun_hours"
    rows = []
    for risk in result.stops:
        date = calendar_time(result.start, risk.start) if result.start else None
        stop = (risk.machine, risk.stop, risk.start, risk.finish, date, ", ".join(risk.tasks))
        rows.append((*stop, *attrs.astuple(risk.lost_demand), risk.chance, risk.overrun))
    return _csv(columns.split(), rows)


def _safety_csv(result: StressResult) -> str:
    advice = result.safety_stock
    stocks = [f"buffers.{index}.safety_stock" for index in range(len(advice.current) if advice else 0)]
    trials = advice.trials if advice else ()
    best = advice.recommended if advice else ()
    rows = ((*t.stocks, t.cost, t.lost_demand, "yes" if t.stocks == best else None) for t in trials)
    return _csv((*stocks, "cost", "lost_demand", "recommended"), rows)


def _json(data: object) -> str:
    return json.dumps(data, indent=1, allow_nan=False)


def _csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str):
            return inert(value)
        return f"{value:.12g}" if isinstance(value, float) else value

    return csv_text(map(cell, row) for row in (columns, *rows))
