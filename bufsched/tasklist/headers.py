"""What a column's header says it holds, in English, Spanish or Portuguese."""

import functools
import re

import attrs

from bufsched.tasklist.words import UNITS, plain, vocabulary

#: Translations and abbreviations, each reduced to one English word.
_SAME = vocabulary(
    {
        "tasks tarea tareas tarefa tarefas activity activities actividad actividades atividade atividades": "task",
        "jobs": "job",
        "desc descr descripcion descricao denominacion denominacao detalle details detail": "description",
        "texto": "text",
        "nombre nome title titulo": "name",
        "trabajo trabajos trabalho": "work",
        "operacion operacao": "operation",
        "accion acciones acao actions": "action",
        "servicio servico servicios servicos": "service",
        "rutina rotina pauta procedure procedimiento procedimento instruction instructions instruccion": "routine",
        "mantenimiento mantencion mantto mtto manutencao maint pm ppm mp": "maintenance",
        "freq frec frecuencia frequencia periodicity periodicidad periodicidade recurrence recurrencia": "frequency",
        "recorrencia every cada repeat repeats repeticion repeticao cadence": "frequency",
        "intervalo period periodo cycle ciclo": "interval",
        "dur duracion duracao jpduration estdur": "duration",
        "tiempo tempo": "time",
        "maquina maquinas machines maquinaria": "machine",
        "equip eq equipo equipos equipamento equipamentos equipamiento": "equipment",
        "assets activo activos ativo ativos": "asset",
        "units unidad unidades unidade unid und un uom um": "unit",
        "valor qty quantity cantidad cant quantidade qtd qtde count amount": "value",
        "n no nr nro num numero": "number",
        "cod codigo id ref": "code",
        "persons person personas persona pessoas personal personnel staff workers men manpower headcount": "people",
        "technicians techs tecnicos operarios trabajadores mecanicos executantes ejecutantes dotacion": "people",
        "colaboradores funcionarios mantenedores efetivo fitters mechanics": "people",
        "cuadrilla equipe team": "crew",
        "ultima ultimo ult previous prev anterior": "last",
        "proxima proximo prox siguiente": "next",
        "fecha data": "date",
        "shutdown outage stops stopped stoppage offline parada parado paro detencion detenido detener parar": "stop",
        "fs desligamento isolation": "stop",
        "online marcha operando funcionando funcionamiento funcionamento": "running",
        "estado estatus state situacao situacion condicion condicao condition": "status",
        "enabled habilitado vigente activa ativa": "active",
        "componente subsystem subsistema conjunto subconjunto assembly part parte elemento": "component",
        "costo coste custo costs": "cost",
        "tolerancia holgura leeway": "tolerance",
    }
)
_NOISE = re.compile(
    r"de|del|la|el|los|of|the|en|in|em|do|da|a|to|be|is|por|s|est|estim\w+|planned|previst[oa]|planificad[oa]|std"
    r"|standard|estandar|padrao|normal|approx|aprox\w*|avg|average|promedio|medio|expected|preventiv[eoa]|realizar"
    r"|req|requi\w+|requer\w*|needs?|needed|neces\w+|recommended|recomendad[oa]|short|breve|ejecucion|execucao"
)
#: For each key, patterns for the whole reduced header, best first. The words are in alphabetical order.
_EXACT = {
    "name": (
        r"(maintenance )?(name )?task",
        r"job( name)?|maintenance name|description (maintenance )?(task|job|work|operation|service|maintenance)",
        r"name|description|(operation )?text",
        r"(maintenance )?(name )?(work|operation|action|service|routine)|check|inspection|inspeccion|summary",
        r"done work|intervencion|intervencao|maintenance( plan)?|plan|labor|item|what|subject",
    ),
    "every": (
        r"(frequency|interval)( (interval|maintenance|task|service|value|number|time|inspection))*"
        r"|(inspection|calendar) (frequency|interval)|how often",
        r"(maintenance )?schedule|programacion|programacao",
        r"",
    ),
    "duration": (
        r"duration( (job|task|time|total|value|work|maintenance))*|(job |maintenance |task |complete )?time( work)?",
        r"how long|time total|downtime|(duration )?stop( time)?",
        r"(job|task|maintenance|total)?",
    ),
    "man_hours": (r"manhours( (total|value|number|task))?", r"labou?r( time)?|effort|work|mano obra|mao obra"),
    "crew": (r"(number )?(people|crew)( (size|value|number))?|crew number|crew people",),
    "machine": (
        r"(description )?machine( name)?",
        r"(asset|equipment)( name)?|(asset description|description equipment)|asset equipment",
        r"(asset|equipment|machine) (code|number|tag)|code (equipment|machine)|tag|assetnum",
    ),
    "last_done": (r"(date |done |completed )*last( (maintenance|service|performed|vez|time))?",),
    "next_due": (r"(date )?(due )?next( (maintenance|service))?|(date )?due|(date )?vencim\w+",),
    "needs_stop": (r"((equipment|machine|asset|con|com) )?stop|downtime",),
    "every_unit": (r"(frequency|interval) (time )?(unit|type)|frequnit|frequency tipo",),
    "duration_unit": (r"duration unit",),
    "tolerance": ("tolerance",),
    "max_early": ("early max",),
    "max_late": ("late max",),
    "anchor": ("anchor",),
    "cost": (r"cost( task)?",),
    "active": (r"active|asset|status( (task|maintenance))?|maintenance status",),
    "component": (r"component( name)?|system|sistema",),
    "code": (r"code( (task|job|maintenance))?|(job|maintenance) number|number task|pmnum",),
}
#: Failing those: a word that the header must hold, and words that it must not.
_NOT_ITS_OWN = "code number by type tipo status unit cost date last next responsible responsable responsavel"
_LOOSE = {
    "name": ("task job description", f"{_NOT_ITS_OWN} asset equipment machine frequency duration time location"),
    "every": ("frequency interval", "code by unit cost date last next meter tolerance"),
    "duration": ("duration time", f"{_NOT_ITS_OWN} actual real lead start end travel frequency interval between entre"),
    "man_hours": ("manhours", "actual real cost annual anual"),
    "crew": ("people crew", "code cost name type tipo"),
    "machine": ("machine equipment asset", ""),
    "last_done": ("last lastcompdate", "by meter reading lectura leitura modified updated edited modificacion name"),
    "next_due": ("next nextdate", "meter reading lectura leitura"),
    "needs_stop": ("stop downtime running status", "cost date"),
}
_MAN_HOURS = re.compile(
    r"\b(h ?[-/.x]? ?h(?! ?:)|(man|person|labou?r|staff)[- ]?(h|hrs?|hours?)|h(oras?|rs?|s)?\.?[-/ ]+(hombres?"
    r"|home[mn]s?)"
    r"|home[mn]s?[-/ ]horas?|mh)\b"
)
_OF_A_MACHINE = frozenset(
    re.findall(
        r"\w+",
        "machine equipment asset assetnum name description code number tag path area location line linea linha system "
        "sistema component instalacion plant item main parent principal or o y e and",
    )
)
LOOSE = 9


@attrs.frozen
class Header:
    """`ranks` holds each key that the column may be, and how well it fits: 0 is best."""

    ranks: dict[str, int]
    words: frozenset[str] = frozenset()
    unit: float | None = None
    is_count: bool = False

    def fits(self, key: str, *, exactly: bool = False) -> bool:
        return self.ranks.get(key, LOOSE + 1) < LOOSE + (not exactly)


@functools.lru_cache(maxsize=20_000)
def header_of(text: str) -> Header:
    if not 0 < len(text) <= 100 or re.search(r"\w\w: +[^\s(]", text):  # "Frequency: monthly" is a label and its value.
        return Header({})
    text = _MAN_HOURS.sub(" manhours ", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)))
    text = re.sub(
        r"\bh+:mm(:ss)?", " time ", re.sub(r"\b(f/s|fuera de servicio|shut down|out of service)\b", "stop", text)
    )
    text = re.sub(r"\b(y(es)?|s[i]?m?) ?/ ?n(o|ao)?\b|\bd+[-/]m+[-/][ya]+|\bm+[-/]d+[-/]y+", " ", text)
    tokens = re.findall(r"[a-z]+|\d+", text)
    sizes = {UNITS[token] for token in tokens if token in UNITS and token != "y"}
    unit = sizes.pop() if len(sizes) == 1 else None
    is_count = bool(unit and re.search(r"\b(times|veces|vezes|per|por|al|ao)\b|\w ?/ ?(year|yr|ano|month|mes)\b", text))
    words = _reduced(tokens)
    if is_count and words <= {"times", "veces", "vezes", "per", "al", "ao", "number", "frequency"}:
        return Header({"every": 1}, words, unit, is_count)
    outside = _reduced(re.findall(r"[a-z]+|\d+", re.sub(r"\(.*?\)|\[.*?\]", " ", text)))
    ranks = {
        key: LOOSE
        for key, (any_of, none_of) in _LOOSE.items()
        if words & set(any_of.split()) and not words & set(none_of.split())
    }
    for key, patterns in _EXACT.items():
        for phrase in {" ".join(sorted(words)), " ".join(sorted(outside or words))}:
            fitting = [rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, phrase)]
            if fitting and (phrase or unit):
                ranks[key] = min(fitting[0], ranks.get(key, LOOSE))
    for key in _ruled_out(text, outside or words, unit, is_count):
        ranks.pop(key, None)
    if "manhours" in words and "man_hours" in ranks:
        return Header({"man_hours": ranks["man_hours"]}, words, unit or 1.0)
    return Header(ranks, words, unit, is_count)


def _reduced(tokens: list[str]) -> frozenset[str]:
    return frozenset(_SAME.get(t, t) for t in tokens if t not in UNITS and not _NOISE.fullmatch(t))


def _ruled_out(text: str, words: frozenset[str], unit: float | None, is_count: bool) -> list[str]:
    keys = []
    if unit:  # "Last service (h)" is a meter reading, and "Machine hours" is no machine.
        keys += ["name", "machine", "last_done", "next_due", "crew"]
    if is_count or "manhours" in words:  # "Hours per year" is a sum over executions.
        keys += ["duration"]
    # "Days" alone is the period, and "Hora" is a time of day.
    if text == "hora" or (words <= {"job", "task", "maintenance", "total"} and unit not in (1.0, UNITS["min"])):
        keys += ["duration"]
    if not words and (unit or 0) < UNITS["day"]:
        keys += ["every"]
    # "Equipment needed" and "Equipos y herramientas" are tools, and "Equipo de trabajo" is a team.
    if not words <= _OF_A_MACHINE or re.search(r"need|requi|neces", text):
        keys += ["machine"]
    return keys
