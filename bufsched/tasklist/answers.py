"""The cells that are neither periods nor durations: yes and no, people, money and shares."""

import re

from bufsched.files.numerals import NUMERAL, number_readings
from bufsched.files.table import Cell, text_of
from bufsched.plant.units import Allowance
from bufsched.tasklist.lengths import CellError, Context, duration, number
from bufsched.tasklist.words import plain, vocabulary

TICKS = ("x", "✓", "✔", "√", "☑", "☒", "•", "●")
_YES_NO = vocabulary(
    {
        f"yes y si s sim true t verdadero verdadeiro v 1 -1 required requiere {' '.join(TICKS)}": True,
        "no n nao false f falso 0 ☐": False,
    }
)
_RUNNING = re.compile(
    r"running|run|on.?line|on|operating|operational|in (service|operation)|live|energi[sz]\w+|not (required|needed)"
    r"|no (stop|shutdown|requiere)|e[nm] (marcha|operacion|operacao|servicio|servico|funcionam\w+|movim\w+|linea)"
    r"|marcha|operando|operativ[oa]|operacion|operacao|funcionando|andando|encendid[oa]|ligad[oa]|rodando|e/s|mf"
    r"|s[ie][nm] (parada|paro|detencion|parar|detener)|nao requer"
)
_STOPPED = re.compile(
    r"stop(ped)?|shut.?down|down|off.?(line)?|out of service|isolated|lock.?out|loto|outage|de.?energi[sz]ed"
    r"|(co[nm] )?(parad[oa]|paro|detencion)|detenid[oa]|apagad[oa]|desligad[oa]|desenergizad[oa]|bloquead[oa]"
    r"|f(uera|ora) de (servicio|servico|operacion|operacao)|f/s|fs|mp"
)
_RETIRED = re.compile(
    r"inactiv[eoa]|inativ[oa]|disabled|deactivated|desactivad[oa]|desativad[oa]|deshabilitad[oa]|paused|pausad[oa]"
    r"|suspend(ed|id[oa])|suspens[oa]|retired|archived|obsolet[eoa]|deleted|eliminad[oa]|(de )?baja|cancel+(ed|ad[oa])"
)


def yes_or_no(cell: Cell) -> bool | None:
    return _YES_NO.get(plain(cell))


def needs_stop(cell: Cell, *, inverted: bool = False) -> bool:
    """Under an `inverted` header, such as "Done while running?", yes means that it needs none."""
    if (answer := yes_or_no(cell)) is not None:
        return answer != inverted
    if amounts := number_readings(cell):  # Hours of downtime.
        return any(amounts.values())
    text = re.sub(r"^(machine|equipment|maquina|equipo|equipamento) ", "", plain(cell))
    if _RUNNING.fullmatch(text) or _STOPPED.fullmatch(text):
        return not _RUNNING.fullmatch(text)
    if (lead := re.match(r"(yes|si|sim|no|nao) ?[-,(]", text)) is not None:
        return _YES_NO[lead[1]] != inverted
    raise CellError('does not say whether the task needs a stop. Write yes or no, or pass --column "needs_stop=".')


def is_retired(cell: Cell, *, answers: bool) -> bool:
    """Whether a status takes the task out of use. "No" does so only under a header that `answers`, like "Active"."""
    return bool(_RETIRED.fullmatch(plain(cell))) or (answers and yes_or_no(cell) is False)


def people(cell: Cell, decimal: str | None) -> float:
    """A number of people: 2, "2 fitters" or "2 fitters + 1 electrician"."""
    parts = [
        re.fullmatch(r"([\d.,]+|[a-z]+\b)(?!st|nd|rd|th|[ao]\b|er )(?: ?[^\W\d][^\d]*)?", part.strip())
        for part in re.split(r"\+|,\s| y | and ", plain(cell))
    ]
    whole = number(cell if isinstance(cell, float) else plain(cell), decimal)
    counts = [whole] if whole is not None else [number(part[1], decimal) if part else None for part in parts]
    if any(count is None or count < 0 for count in counts):
        raise CellError("is not a number of people. Write one like 2.")
    return sum(count or 0.0 for count in counts)


def money(cell: Cell, decimal: str | None) -> float:
    match = re.fullmatch(rf"[a-z]{{0,3}} ?[$€£]? ?({NUMERAL}) ?[$€£]? ?(?:[a-z]{{3}})?", plain(cell))
    amount = number(cell if isinstance(cell, float) else match[1], decimal) if match else None
    if amount is None:
        raise CellError("is not a cost. Write a number, zero or more.")
    return amount


def allowance(cell: Cell, context: Context, *, is_percent: bool) -> Allowance:
    """A tolerance: "10%", "±3 days", or a bare number under a header that gives the unit."""
    text = re.sub(r"^(±|\+/?-) ?", "", text_of(cell))
    if (text.endswith("%") or is_percent) and (share := number(text.rstrip("% "), context.decimal)) is not None:
        if not 0 <= share < 100:
            raise CellError("is out of range. Use from 0% to below 100% of the period.")
        return Allowance(share=share / 100)
    try:
        hours = duration(text if isinstance(cell, str) else cell, context)
    except CellError:
        hours = -1.0
    if hours < 0:
        raise CellError('is not a tolerance with a unit. Write it like "10%" or "3 days".')
    return Allowance(hours=hours)


def anchor(cell: Cell) -> str:
    known = vocabulary({"calendar calendario fixed fijo fija fixo fixa": "calendar", "finish floating fin": "finish"})
    if plain(cell) not in known:
        raise CellError("is not an anchor. Write finish or calendar.")
    return known[plain(cell)]
