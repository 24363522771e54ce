"""Whole task lists, in the shapes that people and programs give them."""

import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from bufsched import read_tasks
from bufsched.plant.units import MONTH, WEEK, YEAR, Allowance

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rows(path, *keys, **options):
    keys = keys or ("name", "every", "duration")
    tasks = read_tasks(path, **options).tasks
    return [tuple(getattr(each.task if hasattr(each.task, key) else each, key) for key in keys) for each in tasks]


@pytest.mark.parametrize(
    "text",
    [
        "Equipamento;Descrição da Atividade;Periodicidade;Duração (min)\nP1;Oil;Trimestral;90",
        "N°,MÁQUINA,ACTIVIDADES A REALIZAR,FRECUENCIA (MESES),TIEMPO ESTIMADO [HRS],RESPONSABLE\n1,P1,Oil,3,1.5,Ops",
        "PMNUM,DESCRIPTION,ASSETNUM,FREQUENCY,FREQUNIT,JPDURATION (h)\n1001,Oil,P1,3,MONTHS,1.5",
        "Equipment,Operation short text,Cycle,Unit,Normal duration,Unit\nP1,Oil,3,MON,90,MIN",
        "Equipo,Texto breve,Ciclo,Unidad,Trabajo,Un.,Nº personas\nP1,Oil,3,MES,3,H,2",
        "assetName,taskName,intervalMonths,estimatedMinutes\nP1,Oil,3,90",
        "Task ID,Task,Asset,Asset Type,Frequency,Period,Est. Hours,Actual Hours\nT1,Oil,P1,Pump,3,Months,1.5,9",
        "Task,Description,Machine,Recurrence,Duration (hh:mm)\nPM-001,Oil,P1,Quarterly,01:30",
        "Máquina,Tarea,Veces al año,Horas,Minutos\nP1,Oil,4,1,30",
        "Machine,Task,Frequency,Frequency (days),Hours,Hours per year\nP1,Oil,Quarterly,90,1.5,6",
        "Machine,Task,Interval (hours),Interval (months),Labor Hours,Crew Size\nP1,Oil,,3,4.5,3",
        "Machine,Task,Daily,Weekly,Quarterly,Annual,Time (min)\nP1,Oil,,,X,,90",
        "Equipo;Tarea;Frecuencia;;Duración\n;;Valor;Unidad;(h)\nP1;Oil;3;meses;1,5",
        "Equipo;Tarea;Frecuencia;;Horas\n;;Mensual;Trimestral;\nP1;Oil;;x;1,5",
        "Plan 2027\nEquipo:,P1\nFrecuencia: varias\nTarea,Frecuencia,HH,Dotación\nOil,Trimestral,3,2 mecánicos",
        "Machine,Task,Hours\nQUARTERLY\nP1,Oil,1.5",
        "sep=;\nMachine;Task;Every;Hours\nP1;Oil;3 months;1,5\nTotal;;;1,5\nPrinted 2027-01-04",
        "Machine | Task | Frequency | Hours\nP1 | Oil | 3M | 1.5",
        "\tMachine\tTask\tFrequency\tHours\n\tP1\t Oil\xa0\t3M\t1,5\t\t",
        '"Machine,Task,Frequency,Hours"\n"P1,Oil,3M,""1,5"""',
        'Machine,"Task\ndescription","Frequency\n(months)","Duration\n(h)",Crew,Status\nP1,Oil,3,1.5,Mech,Open',
        "Machine,Task,Frequency,Downtime (h),Last service (hours),Last done by\nP1,Oil,3M,1.5,45000,Ops",
        "Activo,Tarea,Frecuencia,Tiempo de ejecución (horas),Tipo de tarea\nP1,Oil,3 Mes(es),1.5,Preventiva",
        "Equipment Name,Maintenance Task,Maintenance Frequency,Time Required\nP1,Oil,Quarterly,1.5 hours",
        "Machine,Work to be done,How often,How long,Crew\nP1,Oil,Quarterly,1.5 h,2nd shift",
        "Equipo,Intervención,Meses,Horas\nP1,Oil,3,1.5",
        "Title,Asset Path,Calendar Frequency Unit,Calendar Interval,Duration (minutes)\nOil,P1,monthly,3,90",
        "Machine,Task,every_days,every_months,duration_h\nP1,Oil,,3,1.5",
        "Machine,Task,Every,Unit,Duration,Duration unit\nP1,Oil,3,month,1.5,hours",
    ],
)
def test_shapes_of_one_task(save, text):
    assert rows(save(text), "machine", "name", "every", "duration") == [("P1", "Oil", 3 * MONTH, 1.5)]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(save, encoding, end):
    text = "Descripción;Frecuencia;Duración (h)\nRevisión, baño;1 año;0,5\nLubrificação;Diária;1\n".replace("\n", end)
    assert rows(save(text.encode(encoding))) == [("Revisión, baño", YEAR, 0.5), ("Lubrificação", 24, 1)]


def test_other_code_pages_are_told_or_named(save):
    name = "Проверка уровня масла в редукторе и замена фильтра"
    path = save(f"Task,Frequency,Hours\n{name},Weekly,1".encode("cp1251"))
    with pytest.warns(UserWarning, match="encoding"):
        read_tasks(path)
    assert rows(path, "name", encoding="cp1251") == [(name,)]


def test_text_pasted_from_two_encodings_and_padded(save):
    path = save("Tarea,Frecuencia,Duración (h)\nBaño ".encode() + "revisión\0\0,Anual,1".encode("cp1252"))
    assert rows(path) == [("Baño revisión", YEAR, 1)]


def test_totals_and_notes_are_no_tasks_but_their_namesakes_are(save):
    text = (
        "Machine,Task,Every (days),Hours\nFan.,Oil,7,1\nfan,Total overhaul,9,1\nFan,Observar,,1\nTotal,,16,3\nNota: x"
    )
    with pytest.warns(UserWarning, match="skipped 'Observar'"):
        assert rows(save(text), "machine", "name") == [("Fan.", "Oil"), ("Fan.", "Total overhaul")]


def test_a_workbook_with_titles_merged_cells_and_typed_cells(save):
    def edit(book):
        for cells in ("A1:E1", "A4:A6", "C4:C5"):
            book["Plan"].merge_cells(cells)
        book["Plan"]["C6"].number_format = '0 "días"'
        book["Plan"]["D6"].number_format = "h:mm"

    sheet = [
        ["PLAN DE MANTENIMIENTO"],
        [],
        ["Equipo", "Tarea", "Frecuencia", "Duración", "Última ejecución", "Parada"],
        ["Bomba", "Aceite", "Mensual", time(0, 30), date(2026, 4, 3), True],
        [None, 7, None, timedelta(hours=30), None, False],
        [None, "Sellos", 45, 1.25, "2026-01-02", "Sí"],
    ]
    path = save({"Portada": [["Revisión 3"]], "Plan": sheet}, edit=edit)
    assert rows(path, "machine", "name", "every", "duration", "last_done", "needs_stop") == [
        ("Bomba", "Aceite", MONTH, 0.5, datetime(2026, 4, 3), True),
        ("Bomba", "7", MONTH, 30, None, False),
        ("Bomba", "Sellos", 45 * 24, 30, datetime(2026, 1, 2), True),
    ]


HEADER = ["Task", "Frequency", "Hours"]


def test_each_sheet_is_a_machine_and_hidden_ones_are_told(save, refusal):
    book = {name: [HEADER, ["Oil", "Weekly", hours]] for hours, name in enumerate(["Press", "Oven", "Old"], 1)}
    path = save(book, edit=lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    with pytest.warns(UserWarning, match="'Old' was left out: it is hidden"):
        assert rows(path, "machine", "duration") == [("Press", 1), ("Oven", 2)]
    assert rows(path, "duration", sheet="old") == [(3,)]
    assert "Did you mean 'Oven'" in refusal(read_tasks, path, sheet="Ovn")


def test_a_formula_with_no_saved_value_is_not_taken_for_a_blank(save, refusal):
    path = save({"S": [HEADER, ["Oil", "Weekly", 1], ["Belt", "=B2", 1]]})
    assert "row 3: Frequency: '#FORMULA!'" in refusal(read_tasks, path)


def test_a_second_table_may_have_other_columns(save):
    text = "Machine: A\nTask,Frequency,Hours\nOil,Weekly,1\n\nMachine: B\nFrequency,Minutes,Task\nYearly,30,Belt"
    assert rows(save(text), "machine", "name", "every", "duration") == [("A", "Oil", WEEK, 1), ("B", "Belt", YEAR, 0.5)]


def test_repeated_headers_are_no_tasks_and_tasks_are_no_headers(save):
    header = "Task,Every,Unit,Hours,1,2\n"
    text = f"{header}Inspection,3,Months,1\n{header}Service,1,Weeks,2,x"
    assert rows(save(text)) == [("Inspection", 3 * MONTH, 1), ("Service", WEEK, 2)]


def test_blank_machines_take_the_one_above_and_say_so(save):
    path = save("Machine,Task,Frequency,Hours\nPress,Oil,Weekly,1\n,Belt,Weekly,1\nPRESS,Bolt,Weekly,1")
    with pytest.warns(UserWarning, match="row 3: its machine is blank"):
        assert rows(path, "machine") == [("Press",)] * 3


def test_headings_are_machines_only_when_asked(save):
    path = save("Task,Frequency,Hours\nPress,,\nOil,Weekly,1\nOven,,\nBelt,Weekly,1")
    with pytest.warns(UserWarning, match="machine=headings"):
        assert rows(path, "machine") == [(None,), (None,)]
    assert rows(path, "machine", columns={"machine": "headings"}) == [("Press",), ("Oven",)]


def test_machines_that_share_a_name_keep_their_codes(save):
    path = save("Asset ID,Asset Name,Task,Frequency,Hours\nP1,Pump,Oil,Weekly,1\nP2,Pump,Oil,Weekly,1\nF1,Fan,Oil,1W,1")
    assert rows(path, "machine") == [("Pump (P1)",), ("Pump (P2)",), ("Fan",)]


def test_tasks_that_share_a_name(save, refusal):
    with pytest.warns(UserWarning, match="is now"):
        assert rows(save("Task,Frequency,Hours\nOil,Weekly,1\nOil,Yearly,2"), "name") == [
            ("Oil (1 week)",),
            ("Oil (1 year)",),
        ]
    with pytest.warns(UserWarning, match="is now"):
        assert rows(save("Part,Task,Frequency,Hours\nFan,Oil,1W,1\nGear,Oil,1W,1"), "name") == [
            ("Oil (Fan)",),
            ("Oil (Gear)",),
        ]
    assert "row 3: duplicate name 'Oil': row 2" in refusal(read_tasks, save("Task,Every,Hours\nOil,1W,1\nOil,1W,1"))


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("Requires shutdown? (Y/N)", "Y", "N"),
        ("needs_stop", "true", "FALSE"),
        ("DOWNTIME", "1", "0"),
        ("Requer parada", "Sim", "Não"),
        ("Estado del equipo", "Detenido", "En marcha"),
        ("Machine status", "Stopped", "Running"),
        ("Anlagenzustand", "Außer Betrieb", "Betrieb"),
        ("Can be done while running?", "No", "Yes"),
        ("Sin parada", "No", "Sí"),
        ("Parada de máquina", "X", ""),
    ],
)
def test_needs_stop(save, header, yes, no):
    path = save(f"Task,Frequency,Hours,{header}\nA,Weekly,1,{yes}\nB,Weekly,1,{no}")
    assert rows(path, "needs_stop") == [(True,), (False,)]


def test_an_unknown_column_that_may_say_whether_to_stop_is_told(save):
    with pytest.warns(UserWarning, match="needs_stop=Fermo"):
        read_tasks(save("Task,Frequency,Hours,Fermo\nA,Weekly,1,No"))


@pytest.mark.parametrize("header", ["Equipment needed", "Equipos y herramientas", "Equipo de trabajo", "Asset type"])
def test_tools_and_teams_are_no_machines(save, header):
    assert rows(save(f"Task,Frequency,Hours,{header}\nA,Weekly,1,Ladder"), "machine") == [(None,)]


def test_hours_of_downtime_can_say_whether_a_stop_is_needed(save):
    path = save("Task,Frequency,Duration (h),Downtime (h)\nA,Weekly,2,0\nB,Weekly,2,1.5")
    with pytest.warns(UserWarning, match="needs_stop=Downtime"):
        read_tasks(path)
    assert rows(path, "needs_stop", columns={"needs_stop": "Downtime (h)"}) == [(False,), (True,)]


def test_the_other_keys_of_a_task(save):
    path = save("name,every,duration,tolerance,max_late,anchor,crew,cost\nA,4 weeks,2 h,10%,2 days,calendar,3,$25.50")
    assert rows(path, "tolerance", "max_late", "anchor", "crew", "cost") == [
        (Allowance(share=0.1), Allowance(hours=48), "calendar", 3, 25.5)
    ]


def test_skipped_rows_give_their_reasons(save):
    text = (
        "Task,Frequency,Unit,Hours,Active\nA,2,weeks,1,Yes\nB,2,weeks,1,No\nC,5000,km,1,Yes\nD,,,,Yes\nE,1,days,1,Yes"
    )
    with pytest.warns(UserWarning, match="skipped") as caught:
        listing = read_tasks(save(text))
    assert [(row.row, row.reason) for row in listing.skipped] == [
        (3, "Active is 'No'"),
        (4, "'5000 km' is no fixed period"),
        (5, "it has no period"),
    ]
    assert len(caught) == 3


def test_one_date_settles_the_order_of_its_column(save, refusal):
    def dates(*cells, **options):
        text = "Task,Frequency,Hours,Last done\n" + "\n".join(f"T{i},Yearly,1,{cell}" for i, cell in enumerate(cells))
        return [moment and moment.date().isoformat() for (moment,) in rows(save(text), "last_done", **options)]

    assert dates("3/4/26", "11/25/26", "never") == ["2026-03-04", "2026-11-25", None]
    assert dates("05/05/2026", "2026-03-04") == ["2026-05-05", "2026-03-04"]
    assert dates("26/03/04", date_order="ymd") == ["2026-03-04"]
    assert "day first or month first" in refusal(dates, "03/04/2026", "2026-11-25")
    assert "mixes" in refusal(dates, "25/11/2026", "11/25/2026")
    assert "in the order mdy" in refusal(dates, "25/11/2026", date_order="mdy")
    assert "not a whole date" in refusal(dates, "31/02/2026")


def test_dates_that_excel_may_have_swapped_are_told(save):
    sheet = [[*HEADER, "Last done"], ["A", "Yearly", 1, date(2026, 3, 4)], ["B", "Yearly", 1, "25/11/2026"]]
    with pytest.warns(UserWarning, match="swapped"):
        read_tasks(save({"S": sheet}))


def test_all_problems_come_at_once(save, refusal):
    text = "Task,Frequency,Duration,Stop\nA,Bianual,2,maybe\nB,1W,1 h,yes\n,1W,1 h,yes\nC,1W,1,5,no\nD,-2,-1 h,no"
    lines = refusal(read_tasks, save(text)).split("\n")
    wanted = [
        "2: Frequency: 'Bianual'",
        "2: Duration: '2'",
        "2: Stop: 'maybe'",
        "4: Task",
        "5: it has 5 cells",
        "6: Freq",
        "6: Dur",
    ]
    assert len(lines) == len(wanted)
    assert all(f"tasks.csv: row {part}" in line for part, line in zip(wanted, lines, strict=True))


def test_a_fault_down_a_whole_column_is_counted(save, refusal):
    message = refusal(read_tasks, save("Task,Frequency,Hours\n" + "".join(f"T{i},{i + 1},1\n" for i in range(500))))
    assert "\n" not in message
    assert "500 rows in all: 2, 3 ('2'), 4 ('3')" in message


def test_columns_can_be_named(save, refusal):
    path = save("Cosa;Quando;Durata\nÖl;Weekly;2 h")
    assert "which column holds the period? It may be column 'Quando' ('Weekly')" in refusal(read_tasks, path)
    assert rows(path, columns={"name": "cosa", "every": "Quando", "duration": "C"}) == [("Öl", WEEK, 2)]
    assert "Did you mean 'Durata'" in refusal(
        read_tasks, path, columns={"name": "Cosa", "every": "B", "duration": "Durta"}
    )
    assert "Unused headers: 'Quando'" in refusal(read_tasks, save("Task,Quando,Hours\nOil,Spesso,1"))
    assert "no row looks like a header" in refusal(read_tasks, save("Oil,Weekly,1\nBelt,Monthly,2"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Task,Frequency,Hours", "no rows under the header"),
        ('Task,Frequency,Hours\n"Oil,Weekly,1\nBelt,Weekly,1', "row 2: a quote"),
        ("Task,Frequency,Interval,Hours\nOil,Monthly,30,1", "has no unit"),
        ("Task,Frequency type,Frequency value,Hours\nOil,monthly,30,1", "may be 30 months or 1 month"),
        ("Task,Weekly,Monthly,Hours\nOil,x,x,1", "Tick one"),
        ("Task,Every,Hours,Tolerance\nOil,1W,1,100%", "Tolerance: '100%'"),
        ("Task,Every,Hours\nOil,1W,-2", "negative"),
        ("Task,Every,Hours\nOil,1W,1e999", "out of range"),
    ],
)
def test_refusals(save, refusal, text, cause):
    assert cause in refusal(read_tasks, save(text))


def test_a_long_time_in_a_1904_workbook_is_a_duration(save):
    def edit(book):
        book.epoch = CALENDAR_MAC_1904
        book["S"]["C2"].number_format = "h:mm"

    path = save({"S": [[*HEADER, "Last done"], ["Oil", "Yearly", 1.25, date(2026, 3, 4)]]}, edit=edit)
    assert rows(path, "duration", "last_done") == [(30, datetime(2026, 3, 4))]


def test_a_strict_workbook_is_named_as_such(save, refusal, tmp_path):
    plain, strict = save({"S": [HEADER, ["Oil", "Weekly", 1]]}), tmp_path / "strict.xlsx"
    spaces = b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(strict, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(*spaces))
    assert "Strict Open XML" in refusal(read_tasks, strict)


@pytest.mark.parametrize(
    ("headings", "machines"), [(("Mixer", "Oven"), ["Mixer", "Oven"]), (("Mechanical", "Electrical"), [None, None])]
)
@pytest.mark.parametrize("letter", ["A", None])
def test_merged_headings_are_machines_unless_they_are_kinds_of_work(save, headings, machines, letter):
    sheet = [["No.", *HEADER], [letter, headings[0]], [1, "Oil", "1W", 1], [letter, headings[1]], [1, "Belt", "1W", 1]]
    path = save({"S": sheet}, edit=lambda book: [book["S"].merge_cells(cells) for cells in ("B2:D2", "B4:D4")])
    with pytest.warns(UserWarning, match="heading"):
        assert rows(path, "machine") == [(machine,) for machine in machines]
