"""Generated task lists whose right reading is known, restated with other headers, orders, languages and decoys.

A third of each list's headers are in words that the reader lacks: other trades' jargon, and languages that it does not
have. Tests check that none of those fits its key. Many machines and tasks are in words that it lacks, too.
"""

import random
from datetime import date, timedelta

import attrs

from bufsched.plant.units import DAY, MONTH, WEEK, YEAR

START = date(2027, 1, 4)
LANGUAGES = ("en", "es", "de", "fr", "pt")


def _each(*texts: str) -> dict[str, list[str]]:
    return {language: text.split("; ") for language, text in zip(LANGUAGES, texts, strict=True)}


KNOWN = {
    "machine": _each(
        "Machine; Asset name; Equipment", "Equipo; Máquina", "Anlage; Maschine", "Équipement", "Equipamento"
    ),
    "name": _each("Task; Job; Description; Title", "Tarea; Actividad", "Tätigkeit; Beschreibung", "Tâche", "Tarefa"),
    "every": _each("Frequency; Interval", "Frecuencia", "Intervall; Turnus", "Périodicité", "Periodicidade"),
    "duration": _each("Duration; Est. time", "Duración; Tiempo estimado", "Dauer", "Durée", "Duração"),
    "man_hours": _each("Labour; Effort", "Mano de obra", "Aufwand", "Charge", "Mão de obra"),
    "crew": _each("People; Crew size", "Personas; Dotación", "Anzahl Mitarbeiter", "Effectif", "Executantes"),
    "trade": _each("Trade; Craft", "Especialidad", "Gewerk", "Métier", "Especialidade"),
    "priority": _each("Priority", "Prioridad", "Priorität", "Priorité", "Prioridade"),
    "needs_stop": _each("Shutdown; Needs stop", "Parada", "Stillstand", "Arrêt", "Requer parada"),
    "last_done": _each(
        "Last done; Last service", "Última ejecución", "Letzte Wartung", "Dernière réalisation", "Última execução"
    ),
    "next_due": _each("Next due", "Próxima fecha", "Nächster Termin", "Prochaine échéance", "Próxima data"),
    "anchor": _each(
        "Schedule type", "Tipo de programación", "Terminierung", "Type de planification", "Tipo de programação"
    ),
    # Decoys
    "id": _each("ID; No.", "Código", "Nr.", "Réf.", "Código"),
    "area": _each("Area", "Área", "Bereich", "Secteur", "Setor"),
    "notes": _each("Notes; Comments", "Observaciones", "Bemerkung", "Remarques", "Observações"),
    "owner": _each("Owner; Supervisor", "Responsable", "Verantwortlich", "Responsable", "Responsável"),
    "created": _each("Created on; Last updated", "Fecha de creación", "Erstellt am", "Créé le", "Data de criação"),
    "spent": _each("Actual time; Time to complete", "Tiempo real", "Ist-Zeit", "Temps réel", "Tempo real"),
    "account": _each("Cost centre", "Centro de costo", "Kostenstelle", "Remarque comptable", "Observação contábil"),
    "category": _each("Type", "Tipo", "Art", "Type", "Tipo"),
}
UNKNOWN = {
    "machine": "Kit; Rig; Maintainable; Macchina; Impianto; Urządzenie; Laite; Berendezés; Utrustning; Ekipman; Mesin",
    "name": "Chore; Scope; To-do; Attività; Lavoro; Czynność; Tehtävä; Feladat; Åtgärd; Werkzaamheden; Pekerjaan",
    "every": "Beat; Regime; Takt; Ogni quanto; Częstotliwość; Huoltoväli; Gyakoriság; Hoe vaak; Sıklık; Jadwal",
    "duration": "Wrench; Slot; Length; Durata; Czas; Kesto; Időtartam; Duur; Süre; Varighet; Waktu",
    "man_hours": "Workload; Manodopera; Robocizna; Työmäärä; Arbeid",
    "crew": "Bodies; Strength; Addetti; Obsada; Henkilöt; Létszám; Bemanning; Kişi",
    "trade": "Shop; Guild; Mestiere; Branża; Ammatti; Szakma; Vakgebied; Yrke",
    "priority": "Severity; Rating; Gravità; Ważność; Kiireellisyys; Fontosság; Belang; Öncelik",
    "needs_stop": "Dead job; LOTO; Fermo; Postój; Seisokki; Leállás; Stilstand; Duruş",
    "last_done": "Signed off; Most recent; Eseguito il; Ostatnio; Viimeksi; Utoljára; Laatst; Senast",
    "next_due": "Upcoming; Call off; Scadenza; Następny; Seuraava; Esedékes; Volgende; Nästa",
    "anchor": "Counts on; Logic; Calcolo; Sposób; Laskenta; Számítás; Berekening",
    "id": "Key; Lp.; Sorszám; Tunnus; Volgnr",
    "area": "Whereabouts; Reparto; Wydział; Osasto; Afdeling",
    "notes": "Memo; Annotazioni; Uwagi; Huomiot; Opmerkingen",
    "owner": "Champion; Incaricato; Opiekun; Vastuu; Eigenaar",
    "created": "Entered; Inserito il; Dodano; Luotu; Aangemaakt",
    "spent": "Booked; Consuntivo; Wykonanie; Toteuma; Besteed",
    "account": "GL; Conto; MPK; Tili; Rekening",
    "category": "Class; Genere; Rodzaj; Luokka; Soort",
}
DECOYS = tuple(UNKNOWN)[tuple(UNKNOWN).index("id") :]

_MACHINES = _each(
    "Feed pump; Air compressor; Boiler; Belt conveyor; Filler; Mixer; Hydraulic press; Cooling fan; "
    "Tumbler; Retort; Deaerator; Calender; Winder; Scrubber",
    "Bomba de agua; Compresor; Caldera; Cinta transportadora; Llenadora; Horno; Molino; Espesador; "
    "Tolva; Despulpadora; Marmita; Bobinadora",
    "Speisepumpe; Kompressor; Dampfkessel; Förderband; Füller; Presse; Trockner; Kalander; Wickler; "
    "Entgaser; Walzwerk; Kutter",
    "Pompe doseuse; Compresseur; Chaudière; Convoyeur; Four; Broyeur; Presse; Trémie; Ensacheuse; "
    "Laminoir; Pétrin; Enrouleur",
    "Bomba de água; Compressor; Caldeira; Esteira; Forno; Moinho; Prensa; Moega; Calandra; "
    "Rebobinadeira; Masseira; Decantador",
)
_ACTIONS = _each(
    "Check {}; Replace {}; Clean {}; Grease {}; Inspect {}; Look over {}; Strip {}; Reseat {}",
    "Revisar {}; Cambio de {}; Limpiar {}; Lubricar {}; Inspección de {}; Desmontar {}; Rectificar {}",
    "{} prüfen; {} wechseln; {} reinigen; {} schmieren; {} ausbauen; {} sichten; {} überholen",
    "Contrôler {}; Remplacer {}; Nettoyer {}; Graisser {}; Démonter {}; Examiner {}; Refaire {}",
    "Verificar {}; Trocar {}; Limpar {}; Lubrificar {}; Desmontar {}; Examinar {}; Retificar {}",
)
_PARTS = _each(
    "bearings; belts; seals; filters; guards; valves; chain; coupling",
    "rodamientos; correas; sellos; filtros; válvulas; cadena",
    "Lager; Riemen; Dichtungen; Filter; Ventile; Kette",
    "roulements; courroies; joints; filtres; vannes; chaîne",
    "rolamentos; correias; vedações; filtros; válvulas; corrente",
)
_PERIODS = {WEEK: 7, MONTH: 30, 3 * MONTH: 90, 6 * MONTH: 180, YEAR: 365}
_WORDS = {
    "every": _each(
        "Weekly; Monthly; Quarterly; 6 months; Yearly",
        "Semanal; Mensual; Trimestral; Semestral; Anual",
        "wöchentlich; monatlich; alle 3 Monate; halbjährlich; jährlich",
        "Hebdomadaire; Mensuelle; Trimestrielle; 6 mois; Annuelle",
        "Semanal; Mensal; Trimestral; Semestral; Anual",
    ),
    "days": _each("days", "días", "Tage", "jours", "dias"),
    "trade": _each(
        "Mechanical; Electrical; Riggers",
        "Mecánica; Eléctrica; Calderería",
        "Mechanik; Elektrik; Haustechnik",
        "Mécanique; Électricité; Tuyauterie",
        "Mecânica; Elétrica; Tubulação",
    ),
    "priority": _each(
        "High; Medium; Low", "Alta; Media; Baja", "hoch; mittel; niedrig", "Haute; Moyenne; Basse", "Alta; Média; Baixa"
    ),
    "answers": _each("No; Yes", "No; Sí", "nein; ja", "Non; Oui", "Não; Sim"),
    "states": _each(
        "Running; Stopped", "En marcha; Detenido", "Betrieb; Stillstand", "En marche; À l'arrêt", "Operando; Parado"
    ),
    "anchor": _each("Floating; Fixed", "Flotante; Fija", "gleitend; fest", "Glissante; Fixe", "Flutuante; Fixa"),
    "area": _each(
        "Line 1; Line 2; Wet end",
        "Línea 1; Línea 2; Envasado",
        "Halle 1; Halle 2; Abfüllung",
        "Ligne 1; Ligne 2; Quai",
        "Linha 1; Linha 2; Envase",
    ),
    "notes": _each(
        "Check with stores; Permit needed",
        "Revisar con bodega; Con permiso",
        "Vorher prüfen; Mit Freigabe",
        "Voir magasin; Avec permis",
        "Ver almoxarifado; Com permissão",
    ),
    "category": _each(
        "Preventive; Predictive",
        "Preventivo; Predictivo",
        "Wartung; Inspektion",
        "Préventif; Ronde",
        "Preventiva; Preditiva",
    ),
}


@attrs.frozen
class Restated:
    text: str
    #: For each row, the values that a right reading gives.
    tasks: list[dict[str, object]]
    #: What each header stands over: a key or a decoy.
    keys: dict[str, str]
    unknown: list[str]


def restated(seed: int) -> Restated:
    """Each list has machines, names, periods and times, half of the other keys, and up to three decoys."""
    dice = random.Random(seed)
    language = dice.choice(LANGUAGES)
    keys = ["machine", "name", "every", "duration"]
    keys += [
        key
        for key in ("crew", "trade", "priority", "needs_stop", dice.choice(["last_done", "next_due"]))
        if dice.random() < 0.5
    ]
    keys += ["anchor"] if dice.random() < 0.2 else []
    if "crew" in keys and dice.random() < 0.2:
        keys[3] = "man_hours"
    keys += dice.sample(DECOYS, dice.randint(0, 3))
    lacking = dice.sample(keys, int(len(keys) / 3 + dice.random()))
    if dice.random() < 0.5:
        dice.shuffle(keys)
    rows = _rows(dice, language)
    headers, columns = {}, []
    for key in keys:
        header = dice.choice(UNKNOWN[key].split("; ") if key in lacking else KNOWN[key][language])
        unit, cells = _column(key, rows, language, dice)
        headers[dice.choice([str, str, str.upper])(header) + (f" ({unit})" if unit else "")] = key
        columns.append(cells)
    separator = "," if language == "en" else ";"
    lines = [separator.join(row) for row in (headers, *zip(*columns, strict=True))]
    title = ["Plan 2027", ""] if dice.random() < 0.2 else []
    blank = {
        "crew": 1,
        "trade": None,
        "priority": 1,
        "needs_stop": True,
        "last_done": None,
        "next_due": None,
        "anchor": "finish",
    }
    tasks = [
        {key: row[key] for key in ("machine", "name", "every", "duration")}
        | {key: row[key] if key in keys else blank[key] for key in blank}
        for row in rows
    ]
    return Restated(
        "\n".join(title + lines) + "\n", tasks, headers, [header for header, key in headers.items() if key in lacking]
    )


def _rows(dice: random.Random, language: str) -> list[dict[str, object]]:
    machines = dice.sample(_MACHINES[language], dice.randint(3, 7))
    if dice.random() < 0.25:
        machines = [
            f"{dice.choice(['WTP', 'L1', 'UT'])}-{name[:3].upper().encode('ascii', 'ignore').decode()}-{n:02}"
            for n, name in enumerate(machines, 1)
        ]
    names = [action.format(part) for action in _ACTIONS[language] for part in _PARTS[language]]
    rows: list[dict[str, object]] = []
    for place, machine in enumerate(machines):
        for name in dice.sample(names, dice.randint(2, 6)):
            every = dice.choice(list(_PERIODS))
            rows.append({
                "machine": machine,
                "name": name,
                "every": every,
                "duration": dice.choice([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8]),
                "crew": dice.choice([1, 1, 2, 2, 3]),
                "trade": dice.choices(_WORDS["trade"][language], [5, 3, 1])[0],
                "priority": dice.choice([1.5, 1, 0.75]),
                "needs_stop": dice.random() < 0.6,
                "last_done": START - timedelta(dice.randint(1, round(1.15 * every / DAY))),
                "next_due": START + timedelta(dice.randint(0, round(every / DAY))),
                "anchor": dice.choice(["finish", "calendar"]),
                "area": _WORDS["area"][language][3 * place // len(machines)],
            })  # fmt: skip
    return rows


def _column(key: str, rows: list[dict], language: str, dice: random.Random) -> tuple[str, list[str]]:
    """The unit that its header needs, and its cells."""
    words = {name: each[language] for name, each in _WORDS.items()}
    style, mark = dice.randrange(4), "." if language == "en" else ","

    def number(value: float) -> str:
        return f"{value:g}".replace(".", mark)

    def day(value: date) -> str:
        return f"{value:%Y-%m-%d}" if style < 2 else f"{value:%d.%m.%Y}" if language == "de" else f"{value:%d/%m/%Y}"

    if key == "every" and style == 0:
        for row in rows:
            row["every"] = _PERIODS[row["every"]] * DAY
        return words["days"][0], [number(row["every"] / DAY) for row in rows]
    if key == "duration" and style < 2:
        return ("h", "min")[style], [number(row["duration"] * 60**style) for row in rows]
    cell = {
        "every": lambda row: words["every"][list(_PERIODS).index(row["every"])],
        "duration": lambda row: f"{number(row['duration'])} h" if style == 2 else str(timedelta(hours=row["duration"])),
        "man_hours": lambda row: number(row["duration"] * row["crew"]),
        "crew": lambda row: str(row["crew"]),
        "priority": lambda row: (
            words["priority"][[1.5, 1, 0.75].index(row["priority"])] if style else number(3 / row["priority"])
        ),
        "needs_stop": lambda row: words["answers" if style < 2 else "states"][row["needs_stop"]],
        "last_done": lambda row: day(row["last_done"]),
        "next_due": lambda row: day(row["next_due"]),
        "anchor": lambda row: words["anchor"][row["anchor"] == "calendar"],
        "id": lambda row: f"PM-{1000 + rows.index(row)}" if style else str(rows.index(row) + 1),
        "notes": lambda _: dice.choice([*words["notes"], "", ""]),
        "owner": lambda _: dice.choice(["Team Red", "Team Blue", "Night lead"]),
        "created": lambda _: day(START - timedelta(dice.randint(1, 60) if style % 2 else dice.randint(200, 2000))),
        "spent": lambda row: (
            f"{dice.randint(0, 90)}:{dice.randint(10, 59)}:{dice.randint(10, 59)}"
            if style
            else number(round(row["duration"] * dice.uniform(0.7, 1.6), 1))
        ),
        "account": lambda row: f"CC-41{words['area'].index(row['area'])}",
        "category": lambda _: dice.choice(words["category"]),
    }.get(key, lambda row: row[key])
    return "h" if key == "man_hours" or (key == "spent" and not style) else "", [cell(row) for row in rows]
