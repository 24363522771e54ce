"""Periods as they are written: Monthly, Quincenal, 2 WEEKLY, Cada dos meses, 500hrs, Weekly|6|Monday."""

import re
from datetime import timedelta

from bufsched.files.dates import MONTHS, WEEKDAYS
from bufsched.files.table import Cell, text_of
from bufsched.files.text import folded, tidy
from bufsched.plant.units import WEEK
from bufsched.plant.units import hours as hours_of
from bufsched.tasklist.lengths import ABOUT, CellError, Context, iso_length, length, number, period_number
from bufsched.tasklist.options import SKIP, how
from bufsched.tasklist.words import ADVERBS, AMBIGUOUS, NUMBERS, PERIOD_UNITS, PERIODS, UNITS, is_blank, plain

_UNFIXED = re.compile(
    r"\b(as (and when )?(req|need|nec|per|direct|recom|spec|applic|sched|indic)|when|if |on (demand|request|fail|break)"
    r"|per (manu|oem|mfr|mfg|vendor)|see |refer|ad.?hoc|condition|cbm|predict|correct|reactive|breakdown|failure"
    r"|one.?(time|off)|once( only)?$|never|no (fixed|rep|rec|sched)|non.?(rec|rep|sched)|not |unsched|irregular"
    r"|varia|varies|occasion|random|continu|ongoing|periodic(ally|amente|[oa])?$|regularly|prn$|a/r$|tbd|meter"
    r"|before|after|prior|pre.?(use|start|op|uso)|start.?up|shut.?down|turnaround|outage|overhaul|changeover|usage"
    r"|(each|every|per|cada|por) (use|uso|batch|lote|run|job|cycle|ciclo|start|arranque|partida|cambio|troca)"
    r"|segun|cuando|de acuerdo|en caso|si (es |se )?(nec|req|apl)|a (demanda|pedido|requer|solic|la falla)|condici"
    r"|(bajo|por|sob) (demanda|pedido|requer|necesi|necessi|falla|falha|event|oportun)|eventual|ocasion|esporadic"
    r"|no$|nao$|puntual|pontual"
    r"|unic[ao]|(una|1) (sola )?vez$|uma vez$|nunca|ningun|nenhum|sin (frec|period|def|prog)|por definir|a definir"
    r"|no (def|prog|period)|indefinid|indetermin|permanente|antes|despues|parada|ver |consultar|fabricante|manual"
    r"|conforme|quando|de acordo|sempre que|siempre que|se necess|sem (freq|period)|nao |apos|condica|corretiv"
    r"|preditiv)"
)
_METER = re.compile(
    r"(?<![a-z])(kms?|kilomet\w+|quilomet\w+|mi|miles?|millas?|milhas?|cycles?|ciclos?|starts|arranques|strokes|golpes"
    r"|t|tons?|tonnes?|toneladas?|units|unidades|piezas|pecas|parts|batches|lotes|uses|usos|shots|kwh|m3|litr[oe]s)\b"
)
_FILLER = re.compile(
    r"\b(repeats?|se repite|a cada|every|each|cada|tod[oa]s? [lo]?[oa]s|tod[oa]|once every|interval|frequency|calendar"
    r"|frecuencia|frequencia|pm|ppm|maintenance|mantenimiento|mantencion|manutencao|service|servicio|preventiv[eoa]"
    r"|inspections?|inspeccion|inspecao|shutdown|overhaul|checks?|tasks|tareas|tarefas|actividades|corridos|calendario|naturales"
    r"|operating|running|run|engine|(of|de) (operation|use|operacion|operacao|uso|funcionamiento|funcionamento|trabajo"
    r"|trabalho|marcha))\b|^c/"
)
_TIMES = re.compile(
    r"(?:(once|twice|thrice)|(\S+?) ?(?:x|times?|veces|vezes|vez|(?=/ ?[a-z]|per |por |al |ao )))"
    r" ?(?:/ ?|(?:per|a|an|in|por|al|ao|a la|en el|en la|no|na) )?(.+)"
)
_DAY_NAMES = "|".join(sorted(WEEKDAYS - {"mar", "mon", "seg"} | {"mon(?!.)"}))
_WHICH_DAY = re.compile(
    rf"(?:,? (?:on |los |el |as |aos |en |in )?(?:the |day |dia )*"
    rf"(?:(?:first|second|third|fourth|last|\d(?:st|nd|rd|th)) )?"
    rf"(?:(?:{_DAY_NAMES})s?|\d\d?(?:st|nd|rd|th)|(?<=day |dia )\d\d?|{'|'.join(MONTHS)})(?: \d\d?)?)"
    r"(?: at [\d: apm]+)?$"
)
_ALTERNATIVES = re.compile(r" (?:or|o|ou|u|-|y/o|and/or) |(?<=[a-z]) ?/ ?|[(),;](?!\d{1,3}\b(?<=\d[,;]\d)|(?<=\d,)\d)")
_REPEATED = re.compile(rf"\b(\d+|{'|'.join(NUMBERS)}) \((?:\d+|{'|'.join(NUMBERS)})\) ")  # cada 6 (seis) meses
_FIRST = re.compile(r"whichever.*|lo que (ocurra|suceda|se cumpla|pase).*|o que (ocorrer|vier).*")


def period(cell: Cell, context: Context) -> float | None:
    """A period in hours, or None if the cell says that there is no fixed one."""
    if (key := folded(text_of(cell))) in context.words:
        return context.words[key]
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 3600 or None
    if is_blank(cell):
        return None
    text = _REPEATED.sub(r"\1 ", ABOUT.sub("", plain(cell))).strip()
    hours = _single(cell if isinstance(cell, float) else text, cell, context) if len(text) < 200 else None
    if hours is None and len(text) < 200:
        hours = _alternatives(text, cell, context)
    if hours is not None:
        return hours or None
    # "Monthly, after the audit" has a period, in a form that is not known. It must not be skipped.
    words = set(re.findall(r"[a-z]+", text))
    is_counted = re.search(r"\d|\b(each|every|cada)\b", text) or words & NUMBERS.keys()
    has_time = words & {*PERIODS, *AMBIGUOUS} or (is_counted and words & UNITS.keys() - {"y"})
    if re.fullmatch("0+ ?[a-z]+", text) or ((_UNFIXED.search(text) or _METER.search(text)) and not has_time):
        return None
    raise CellError(f"is not a period that bufsched knows. {_fix(cell, '3 months')}. The meaning {SKIP} leaves it out.")


def _fix(cell: Cell, meaning: str) -> str:
    return f"Rewrite it, or give its meaning, like {how('periods', meaning, tidy(text_of(cell))[:200])}"


def _single(value: str | float, cell: Cell, context: Context) -> float | None:
    """The hours of one period, or None if it is not understood."""
    if isinstance(value, str):
        if (found := _coded(value, cell, context)) is not None:
            return found
        if value != "once" and (times := _TIMES.fullmatch(_bare(value))):
            count = {"once": 1, "twice": 2, "thrice": 3}.get(times[1]) or number(times[2], context.decimal)
            if count and (span := _span(times[3], cell, context)):
                return span / count
        if (found := _span(_bare(value), cell, context)) or (found := _span(_bare(_undated(value)), cell, context)):
            return found
        if re.fullmatch(rf"(?:{_DAY_NAMES})s?(?:.feiras?)?", _bare(value).removeprefix("los ")):
            return WEEK
        value = _bare(value)
    count = None if value == "once" else period_number(value, context.unit, context)
    if count is None or count <= 0 or (isinstance(value, str) and value[:1].isalpha()):
        return count if count is not None and count <= 0 else None
    if context.unit is None:
        raise CellError(f"has no unit. Add one to the header, like (days), or pass {how('period_unit', 'days')}.")
    return context.unit / count if context.is_count else context.unit * count


def _bare(text: str) -> str:
    text = re.sub(r"^de (\S+) e[mn] \1 ", r"\1 ", text)  # de 6 em 6 meses
    text = re.sub(r"^(\w+) por medio$", r"2 \1", text)  # día por medio
    text = re.sub(r"^(?:(?:per|por) |(?:every )?(\d+)(?:st|nd|rd|th) (?=(day|week|month|year)$))", r"\1", text)
    return " ".join(_FILLER.sub(" ", text).split()).removeprefix("- ").strip(" :")


def _undated(text: str) -> str:
    """Without the day on which it falls: "monthly on the 15th", "first Monday of each month"."""
    return re.sub(r"^(first|second|third|fourth|last|\d+[a-z]{2}) (\w+day )?of (the )?", "", _WHICH_DAY.sub("", text))


def _span(text: str, cell: Cell, context: Context) -> float | None:
    text = re.sub(r"(?<=\w)-(?=[a-z])", " ", text)
    if context.words.get(text):
        return context.words[text]
    if text in AMBIGUOUS:
        longer, shorter = AMBIGUOUS[text]
        raise CellError(f"may mean every {longer} or every {shorter}. {_fix(cell, longer)}.")
    # A lone letter is a site's own code, and "sem" alone may be semanal or semestral.
    if text in PERIODS or (text in UNITS and len(text) > 2 and text not in ("sem", "mon", "min")):
        return PERIODS.get(text) or UNITS[text]
    if text.startswith("1 ") and text[2:] in PERIODS:
        return PERIODS[text[2:]]
    return length(text, PERIOD_UNITS | ADVERBS, context, is_period=True)


def _coded(text: str, cell: Cell, context: Context) -> float | None:
    """The forms that programs write: P3M, FREQ=WEEKLY;INTERVAL=2 and Weekly|2|Monday."""
    if rule := re.search(r"freq=(\w+)", text):
        interval = re.search(r"interval=(\d{1,6})", text)
        unit, count, several = rule[1], int(interval[1]) if interval else 1, "," in text
    elif rule := re.fullmatch(r"([a-z]+?)(?: ?by ?\w+)? ?\| ?(\d{1,6}) ?(?:\|(.*))?", text):
        days = re.findall(r"[a-z]+", rule[3] or "")
        unit, count = rule[1], int(rule[2])
        several = sum(day in WEEKDAYS for day in days) > 1 or "," in (rule[3] or "")
    else:
        return iso_length(text)
    if several:
        raise CellError(f"falls on several days, so it has no one period. {_fix(cell, '3.5 days')}.")
    size = _span(unit, cell, context)
    return size and size * count


def _alternatives(text: str, cell: Cell, context: Context) -> float | None:
    """A period said twice, or beside a meter or a condition: "Monthly (30 days)", "6 months or 5000 km"."""
    parts = [part.strip() for part in _ALTERNATIVES.split(_FIRST.sub("", text)) if part.strip()]
    if parts == [text]:
        return None
    found = []
    for part in parts:
        if part in AMBIGUOUS:
            continue
        if len(parts) > 1 and (re.fullmatch(rf"(?:on |los )?(?:{_DAY_NAMES})s?|q[1-4]", part) or part in MONTHS):
            found.append(0.0)
        elif re.fullmatch("[a-z]", part) and part == parts[0]:  # The code in "M - Mensual".
            continue
        elif not re.fullmatch(r"[\d., ]+", part) and (hours := _single(part, cell, context)):
            found.append(hours)
        elif not (_METER.search(part) or re.match(r"as |when|if |segun|cuando|si |conforme|quando|sooner", part)):
            return None
    times = [hours for hours in found if hours]
    for word in AMBIGUOUS.keys() & set(parts):  # "Biannual (every 2 years)" says which sense it means.
        if len(times) != 1 or all(abs(hours_of(sense) / times[0] - 1) > 0.1 for sense in AMBIGUOUS[word]):
            return _span(word, cell, context)
    if not times or len(found) - len(times) > 1:
        return None
    if max(times) <= 1.1 * min(times):
        return times[0]
    if _FIRST.search(text):
        return min(times)
    raise CellError(f"gives more than one period. {_fix(cell, f'{min(times):g} h')}.")


def unit_of(cell: Cell, context: Context, *, is_period: bool) -> float | None:
    """The hours in the unit that a cell of a unit column names."""
    text = plain(cell)
    if is_period:
        return context.words.get(text) or PERIOD_UNITS.get(_bare(text)) or PERIODS.get(_bare(text))
    return context.words.get(text) or (UNITS | {"m": UNITS["min"]}).get(text)


def is_meter(cell: Cell) -> bool:
    """Whether a unit counts use, not time."""
    return bool(_METER.search(plain(cell)))
