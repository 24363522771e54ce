"""Exports and plant-wide lists: work orders, machines and sites, columns that are not read, and the questions."""

from datetime import datetime

import pytest

from bufsched.plant.units import MONTH, YEAR
from bufsched.tables.tasklist.reader import survey

ORDERS = {
    "WO;Asset;Title;Status;Frequency;Hours;Due date;Completed on": ("Monthly", "Done", "Open", "Cancelled"),
    "OT;Equipo;Actividad;Estado;Frecuencia;Horas;Fecha programada;Fecha de término": (
        *("Mensual", "Cerrada", "Pendiente", "Anulada"),
    ),
    "OS;Equipamento;Serviço;Situação;Periodicidade;Horas;Vencimento;Data de conclusão": (
        *("Mensal", "Concluída", "Aberta", "Cancelada"),
    ),
    "Auftrag;Anlage;Kurztext;Status;Wartungsintervall;Dauer (Std.);Fällig am;Erledigt am": (
        *("monatlich", "Erledigt", "Offen", "Storniert"),
    ),
    "N° OT;Équipement;Désignation;Statut;Périodicité;Durée (h);Date prévue;Date de réalisation": (
        *("Mensuelle", "Terminé", "En cours", "Annulé"),
    ),
}


@pytest.mark.parametrize("header", ORDERS)
def test_work_orders_are_one_task_for_each_job(read, header):
    every, done, is_open, cancelled = ORDERS[header]
    rows = [
        f"5;Kiln;Seal;{is_open};{every};;2027-01-20;",
        f"3;Kiln;Seal;{done};{every};2;2026-12-15;2026-12-20",
        f"1;Kiln;Seal;{done};{every};1;2026-10-15;2026-10-16",
        f"2;Kiln;Seal;{is_open};{every};1;2026-11-15;",
        f"4;Kiln;Seal;{cancelled};{every};1;2027-01-02;",
        f"6;Kiln;Leak;{done};;1;2026-11-15;2026-11-15",
        f"7;Kiln;Move;{is_open};;8;2027-03-15;",
        f"8;Kiln;Old;{cancelled};{every};1;2027-01-02;",
    ]
    listing = read("\n".join([header, *rows]))
    assert [(t.task.name, t.task.every, t.task.duration, t.last_done, t.task.first_due) for t in listing.tasks] == [
        ("Seal", MONTH, 2, datetime(2026, 12, 20), datetime(2027, 1, 20)),
        ("Move", None, 8, None, datetime(2027, 3, 15)),
    ]
    assert [row.name for row in listing.skipped] == ["Leak", "Old"]


def test_namesakes_with_other_periods_stay_apart_unless_the_period_was_changed(read):
    def periods(*orders):
        text = "Task,Hours,Frequency,Date completed\n" + "\n".join(f"Oil,1,{every},2026-{day}" for every, day in orders)
        return [listed.task.every for listed in read(text).tasks]

    assert periods(("1M", "10-01"), ("1Y", "10-15"), ("1M", "11-01")) == [MONTH, YEAR]
    assert periods(("1M", "01-01"), ("1M", "02-01"), ("3M", "05-01"), ("3M", "08-01")) == [3 * MONTH]


def test_rows_a_period_apart_are_a_history_under_any_header(read):
    def count(*days):
        rows = (f"{number},Oil,1M,1,2026-{day}" for number, day in enumerate(days))
        return len(read("\n".join(["ID,Task,Every,Hours,Last completed", *rows])).tasks)

    assert (count("10-02", "11-02", "12-02"), count("12-01", "12-02", "12-02")) == (1, 3)


@pytest.mark.parametrize("header", ["pkg_name", "plan_name", "Wartungspaket", "Nombre del plan"])
@pytest.mark.parametrize("ids", ["K11 K12", "12|13", "a1b2-99"])
def test_ids_are_no_names(read, header, ids):
    assert read(f"Tasks,{header},Every,Hours\n{ids},Gearbox,1M,1").tasks[0].task.name == "Gearbox"


def test_an_orders_own_end_does_not_end_its_schedule(read):
    listing = read("Task,Every,Hours,Status,Start date,End date\nOil,1M,1,Closed,2026-12-13,2026-12-14")
    assert (listing.tasks[0].last_done, listing.tasks[0].task.until) == (datetime(2026, 12, 14), None)


def machines(listing):
    return [listed.machine for listed in listing.tasks]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Pump 1, Pump 2", ["Pump 1", "Pump 2"]),
        ("Press, Oven and Kiln", ["Press", "Oven", "Kiln"]),
        ("Lathe; Mill", ["Lathe", "Mill"]),
        ("P-101/P-102", ["P-101", "P-102"]),
        ("Bomba A y Bomba B", ["Bomba A", "Bomba B"]),
        ("Pumpe 1, 2 und 3", ["Pumpe 1", "Pumpe 2", "Pumpe 3"]),
        ("Pump, centrifugal", ["Pump, centrifugal"]),
        ("PUMP, CENTRIFUGAL", ["PUMP, CENTRIFUGAL"]),
        ("Heating and ventilation", ["Heating and ventilation"]),
        ("Pump (North, Upper)", ["Pump (North, Upper)"]),
        ("Valve 1/2", ["Valve 1/2"]),
    ],
)
def test_a_row_may_name_several_machines(read, cell, names):
    text = f'Machine,Task,Every,Hours\n"{cell}",Oil,1M,1'
    assert machines(read(text)) == names
    assert machines(read(text, several_machines="whole")) == [cell]


@pytest.mark.parametrize("header", ["Site", "Planta", "Unidade", "Standort", "Usine", "Location"])
def test_one_name_at_two_sites_is_two_machines(read, header):
    rows = "North,Baler,A,1M,1\nSouth,Baler,A,1M,1\nSouth,Saw,A,1M,1"
    assert machines(read(f"{header},Machine,Task,Every,Hours\n{rows}")) == ["Baler (North)", "Baler (South)", "Saw"]


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("Area,Machine,Task,Every,Hours\nShop,Saw,A,1M,1\n,,B,1M,1", "Saw"),
        ('Machine,Task,Every,Hours\nSaw,A,1M,1\n"""",B,1M,1', "Saw"),
        ("Area,Machine,Task,Every,Hours\nShop,Saw,A,1M,1\nYard,,B,1M,1", None),
        ("Task,Machine,Every,Hours\nA,Saw,1M,1\nB,,1M,1", None),
        ("Machine,Task,Every,Hours\nSaw,A,1M,1\nn/a,B,1M,1", None),
        ("Machine,Task,Every,Hours\nSaw,A,1M,1\n,B,1M,1\nFan,A,1M,1\nFan,B,1M,1", None),
    ],
)
def test_a_blank_machine_is_the_one_above_only_in_a_list_written_so(read, text, second):
    assert machines(read(text))[1] == second


def test_parts_under_numbered_periods_are_no_tasks(read):
    text = (
        "N°;Tarea;Horas;Frecuencia (días)\n1;A;1;30\nRepuestos\nN°;Descripción;Código;Cantidad\n1;Sello;7;4\n\n2;B;1;9"
    )
    listing = read(text)
    assert ([listed.task.name for listed in listing.tasks], listing.skipped) == (["A", "B"], ())


def test_a_sheet_called_list_is_left_out_only_if_it_holds_no_whole_tasks(read):
    header, plan = ["Task", "Every", "Hours"], ["Oil", "1M", 1]
    assert machines(read({"List": [header, plan], "Saw": [header, plan]})) == ["List", "Saw"]
    assert machines(read({"List": [header, plan, [None, "1Y", 2]], "Saw": [header, plan]})) == [None]


def test_a_pick_list_beside_the_table_is_no_second_period(read):
    listing = read("Task,Frequency,Hours,,Frequency\nA,Yearly,1,,Daily\n,,,,Weekly")
    assert [listed.task.every for listed in listing.tasks] == [YEAR]


@pytest.mark.parametrize(
    "headers",
    [
        "No. of technicians;Total labour hours",
        "Manning;Person-hours",
        "Cant. personal;Horas Hombre",
        "Nº de executantes;Homem-hora",
        "Personenzahl;Mannstunden",
        "Nombre d'intervenants;Heures-homme",
    ],
)
def test_people_and_man_hours(read, headers):
    task = read(f"Task;Every;{headers}\nA;1M;2;6").tasks[0].task
    assert (task.crew, task.duration) == (2, 3)


@pytest.mark.parametrize(
    ("headers", "high", "low"),
    [
        ("Craft;Priority", "1", "4"),
        ("Especialidad;Prioridad", "Alta", "Baja"),
        ("Especialidade;Prioridade", "P1", "P3"),
        ("Gewerk;Priorität", "hoch", "niedrig"),
        ("Corps de métier;Priorité", "A", "C"),
        ("Trade;Priority", "5 - Critical", "1 - Low"),
        ("Trade;Priority weight", "5", "1"),
    ],
)
def test_trades_and_priorities(read, headers, high, low):
    listing = read(f"Task;Every;Hours;{headers}\nA;1M;1;Mech;{high}\nB;1M;1;MECH;{low}")
    assert listing.trades == ("Mech",)
    assert listing.tasks[0].task.priority > listing.tasks[1].task.priority


def test_numbered_priorities_are_told_and_can_be_turned_round(read, told):
    text = "Task,Every,Hours,Priority\nA,1M,1,1\nB,1M,1,5"
    assert "1 as the most urgent" in told(text)
    assert [listed.task.priority for listed in read(text, priority_order="weight").tasks] == [1, 5]


@pytest.mark.parametrize("cell", ["2027-03-04", "Monday", "Oct-Jan", "März", "Floating"])
def test_an_unread_column_that_bears_on_due_times_is_asked_about(told, cell):
    message = told(f"Task,Every,Hours,Scadenza\nA,1W,1,{cell}")
    assert "'Scadenza' was not used" in message
    assert "--ignore Scadenza" in message


@pytest.mark.parametrize("header", ["First due", "End date", "Days", "Usage"])
def test_a_known_header_over_unknown_cells_is_told(told, header):
    assert f"'{header}' was not used" in told(f"Task,Every,Hours,{header}\nA,1W,1,ask the foreman")


def test_dates_of_record_are_not_told(told):
    assert not told("Task,Every,Hours,Created on,Last updated\nA,1W,1,2026-03-04,2026-03-05")


@pytest.mark.parametrize("headers", ["Call horizon;Tolerance", "Eröffnungshorizont;Toleranz (+)"])
def test_a_call_horizon_and_its_tolerance_are_no_window(read, headers):
    listing = read(f"Task;Every;Hours;{headers}\nA;1M;1;80%;10%")
    task = listing.tasks[0].task
    assert (task.tolerance, task.max_early, task.max_late) == (None, None, None)
    assert "no window" in listing.warnings[0].text


def test_one_cause_on_many_sheets_is_one_message(save):
    book = {f"M{n}": [["Task", "Every", "Duration"], ["A", "1M", 2], ["B", "1M", 3]] for n in range(40)}
    (problem,) = survey(save(book)).problems
    assert "80 rows in all" in problem.text


@pytest.mark.parametrize(
    "text",
    [
        "Task,Every,Hours\nA,Bianual,1\nB,T4,1\nC,T5,1",
        "Task,Every,Duration\nA,30,2",
        "Task,Every\nA,1M",
        "Task;Every;Hours\nA;1M;1,125",
        "Task,Every,Hours,Last done\nA,1M,1,03/04/2026",
        "Task,Every,Man-hours\nA,1M,6",
        "Task,Every,Hours,Season\nA,1W,1,Winter",
        "Task,Quando,Hours\nA,Weekly,1",
        "Cosa,Quando,Durata\nA,Weekly,1 h",
        "Task,Every,Hours,Stop\nA,1W,1,maybe",
    ],
)
def test_every_question_can_be_answered_by_choosing(save, text):
    path, options = save(text), {}
    for _ in range(5):
        if problems := survey(path, **options).problems:
            assert "--" not in problems[0].question
            choices = (choice.options for choice in problems[0].choices)
            taken = options.get("columns", {}).values()
            for key, value in next(c for c in choices if not set(c.get("columns", {}).values()) & set(taken)).items():
                options[key] = options.get(key, {}) | value if isinstance(value, dict) else value
    assert options
    assert not survey(path, **options).problems
