"""The headers that each key goes by, in the English words that the languages' tables reduce a header to."""

#: For each key, the forms of its header, best first; commas part forms that are equally good. A form lists all the
#: header's words in any order. "a|b" is one or more of those, and "?a" is optional.
EXACT_FORMS = {
    "name": (
        "task ?maintenance ?name",
        "job ?name, maintenance name, description task|job|work|operation|service|maintenance|order, "
        "name|description package|plan ?job|maintenance|task|work|service, name order",
        "name, description, text ?operation|order",
        "work|operation|action|service|routine|package ?maintenance|name, check, inspection, summary",
        "done work, intervention, maintenance ?plan, plan, labor, item, what, subject",
    ),
    "every": (
        "frequency|interval ?maintenance|task|service|value|number|time|inspection|calendar|running|rule, how often",
        "schedule ?maintenance, rrule",
        "",
    ),
    "duration": (
        "duration ?job|task|time|total|value|work|maintenance|execution, time ?job|maintenance|task|complete|work",
        "how long, time total, downtime, stop ?duration|time",
        "?job|task|maintenance|total",
    ),
    "man_hours": ("manhours ?total|value|number|task", "labor|labour ?time|total, effort ?work, work ?total"),
    "crew": ("people|crew ?size|value|number", "labor|labour|trade number|value|size"),
    "trade": ("trade ?code|name|main|type|labor|maintenance", "crew|labor|labour|people ?name|type|code"),
    "priority": ("priority ?weight|task|job|maintenance|order|level|code",),
    "machine": (
        "machine ?name|description",
        "asset|equipment ?name|description",
        "asset|equipment|machine code|number|tag, tag, assetnum",
    ),
    "site": ("site ?name|code", "location ?name|code|description, unit ?business"),
    "last_done": ("last ?date|done|maintenance|service|time|inspection|intervention|on",),
    "completed": ("done ?date|on|time|actual|order|work, actual end ?date|time, execution date",),
    "next_due": (
        "next ?date|due|maintenance|service|inspection|intervention|on, due ?date|on|by",
        "planned date|start",
    ),
    "first_due": (
        "first ?due|date|maintenance|service|inspection|occurrence|intervention",
        "start ?date|on|schedule|valid|active|maintenance, anchor|base date",
    ),
    "until": ("end ?date|on|schedule|valid|active|frequency|maintenance",),
    "anchor": (
        "anchor, fixed|floating ?or|o|ou|oder|schedule|interval|date|type",
        "type|schedule ?frequency|interval|due",
    ),
    "on": (
        "weekday|monthday ?on|due|preferred|fixed|maintenance",
        "?on|due|preferred|fixed|maintenance|when|running|work|service",
    ),
    "during": ("season|during ?active|running", "active|running|valid|interval"),
    "season_start": ("start ?season",),
    "season_end": ("end ?season",),
    "usage": ("usage ?machine|equipment|asset|rate|running", "running ?machine|equipment|time|operation", "?machine"),
    "run_since": ("since ?running|last|service|maintenance|done|time|usage|inspection",),
    "meter": ("meter|current ?actual|running|machine|equipment|total|value", "last meter", "running|machine ?total"),
    "last_meter": ("last ?meter|running|service|maintenance|done|inspection",),
    "next_meter": ("next|due ?meter|running|service|maintenance|inspection",),
    "includes": ("includes ?task|job|service|maintenance|also",),
    "included_in": ("included ?by|task|job|service",),
    "needs_stop": ("stop ?equipment|machine|asset, downtime",),
    "every_unit": ("frequency|interval unit|type ?time, frequnit",),
    "duration_unit": ("duration unit",),
    "tolerance": ("tolerance",),
    "max_early": ("early max|tolerance ?start",),
    "max_late": ("late max|tolerance ?start, grace ?interval",),
    "statutory": ("statutory ?task|job|inspection|check|maintenance|requirement|requisito|exigence",),
    "cost": ("cost ?task",),
    "active": ("active, asset, status ?task|maintenance|order|job|work|system",),
    "component": ("component ?name, system",),
    "order": ("order ?number|code",),
    "code": ("code ?task|job|maintenance, number job|maintenance|task, pmnum",),
}
#: Failing those: a word that the header must hold, and words that it must not.
_NOT_ITS_OWN = "code number by type status unit cost date last next responsible sap"
LOOSE_FORMS = {
    "name": (
        "task job description",
        f"{_NOT_ITS_OWN} asset equipment machine frequency duration time location includes",
    ),
    "every": ("frequency interval", "code by unit cost date last next meter tolerance sap start end fixed floating"),
    "duration": (
        "duration time",
        f"{_NOT_ITS_OWN} actual real lead start end travel frequency interval between entre running",
    ),
    "man_hours": ("manhours", "actual real cost annual anual"),
    "crew": ("people crew", "code cost name type"),
    "machine": ("machine equipment asset", ""),
    "last_done": ("last lastcompdate", "by meter record name due since"),
    "next_due": ("next nextdate", "meter"),
    "needs_stop": ("stop downtime running status", "cost date"),
}
