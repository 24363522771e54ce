"""When listed tasks are due: named days, seasons, grids, dates, running hours and tasks that include others."""

import json
import re
from pathlib import Path

import pytest

from bufsched import read_tasks
from bufsched.plant.periods import RunningPeriod
from bufsched.plant.units import MONTH, WEEK, YEAR

SAMPLES = Path(__file__).parents[1] / "data" / "tasklists" / "dates"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8"))

NAMED = {
    "01-04 01-06 01-08": "Mon, Wed, Fri ¦ Mon/Wed/Fri ¦ Lunes, miércoles y viernes ¦ Segunda, quarta e sexta ¦ "
    "Mo, Mi, Fr ¦ Lundi, mercredi et vendredi ¦ Weekly|1|Monday,Wednesday,Friday ¦ FREQ=WEEKLY;BYDAY=MO,WE,FR ¦ "
    "3 veces por semana (lun, mié, vie) ¦ Daily except Tue, Thu ¦ Mon-Wed-Fri ¦ Mo - Mi - Fr ¦ "
    "segunda-feira - quarta-feira - sexta-feira",
    "01-04 01-05 01-06": "Mon-Wed - Sat",
    "02-01 05-01 08-01": "Quarterly, Feb-May-Aug-Nov ¦ Feb-May-Aug-Nov",
    "01-05 01-07 01-12": "Tues & Thurs ¦ Di, Do ¦ dienstags und donnerstags ¦ Mar y Jue ¦ 3ª feira e 5ª feira",
    "01-05 01-19 02-02": "Every other Tuesday ¦ Cada 2 semanas los martes ¦ Un mardi sur deux ¦ Weekly|2|Tuesday ¦ "
    "alle 2 Wochen dienstags",
    "01-04 01-11 01-18": "Every Monday ¦ todos los lunes ¦ Toda segunda-feira ¦ jeden Montag ¦ tous les lundis",
    "01-07 02-04 03-04": "First Thursday of each month ¦ Primer jueves de cada mes ¦ Primeira quinta-feira do mês ¦ "
    "jeden ersten Donnerstag im Monat ¦ Le premier jeudi du mois ¦ Monthly - 1st Thursday ¦ Monthly|1|First|Thursday",
    "01-12 02-09 03-09": "Segunda terça-feira de cada mês ¦ MonthlyByWeekday|1|2|Tuesday ¦ 2. Dienstag im Monat",
    "01-15 02-15 03-15": "Monthly on the 15th ¦ El día 15 de cada mes ¦ Todo dia 15 ¦ monatlich am 15. ¦ "
    "Le 15 de chaque mois ¦ Monthly|1|15",
    "01-31 02-28 03-31": "Last day of the month ¦ fin de mes ¦ Último dia do mês ¦ Monatsende ¦ Dernier jour du mois",
    "01-29 02-26 03-31": "Last working day of each month ¦ Último día hábil del mes",
    "01-15 02-01 02-15": "Twice a month (1st and 15th)",
    "03-15 2028-03-15 2029-03-15": "Annually on 15 March ¦ Anual, 15 de marzo ¦ jährlich am 15. März ¦ Yearly|1|3|15",
    "03-01 09-01 2028-03-01": "Mar, Sep ¦ semestral (marzo y septiembre) ¦ Semestrielle en mars",
    "05-01 05-08 05-15": "Weekly May-Sep ¦ Semanal de mayo a septiembre ¦ wöchentlich von Mai bis September",
}


@pytest.mark.parametrize(("text", "dates"), [(t, dates) for dates, texts in NAMED.items() for t in texts.split(" ¦ ")])
def test_named_days_in_a_period(due, text, dates):
    assert due(f"Task\tFrequency\tHours\nA\t{text}\t1") == [dates]


@pytest.mark.parametrize(
    ("headers", "cells", "dates"),
    [
        ("Frequency;On days", "Weekly;Tuesday, Saturday", "01-05 01-09 01-12"),
        ("Frecuencia;Días", "Semanal;M S", "01-05 01-09 01-12"),
        ("Frequência;Dia da semana", "Semanal;terça e sábado", "01-05 01-09 01-12"),
        ("Turnus;Wochentag", "wöchentlich;Di, Sa", "01-05 01-09 01-12"),
        ("Fréquence;Jours", "Hebdo;mardi et samedi", "01-05 01-09 01-12"),
        ("Mon;Tue;Wed;Thu;Fri;Sat", ";x;;;;x", "01-05 01-09 01-12"),
        ("Frequency;Day of month", "Monthly;31", "01-31 02-28 03-31"),
        ("Frequency;Month;Day of month", "Yearly;March;15", "03-15 2028-03-15 2029-03-15"),
        ("Frequency;Month", "Quarterly;May", "02-01 05-01 08-01"),
        ("Frequency;Start month", "Weekly;May", "05-01 05-08 05-15"),
        ("Frequency;Start month;End month", "Weekly;May;September", "05-01 05-08 05-15"),
        ("Frecuencia;Temporada", "Semanal;May-Sep", "05-01 05-08 05-15"),
        ("Intervall;Saison", "wöchentlich;Mai bis Okt", "05-01 05-08 05-15"),
        ("Fréquence;Période", "Hebdomadaire;de mai à août", "05-01 05-08 05-15"),
        ("Frequency;Next due;Schedule type", "Monthly;2027-01-31;Fixed", "01-31 02-28 03-31"),
        ("Frequency;Last done;Fixed?", "Monthly;2026-12-31;Yes", "01-31 02-28 03-31"),
        ("Intervall;Letzte Wartung;Terminierung", "monatlich;31.12.2026;fest", "01-31 02-28 03-31"),
        ("Frequency;Start date;Last done;Type", "Quarterly;2025-01-31;2026-11-03;Fixed", "01-31 04-30 07-31"),
        ("Frequency;Type", "Monthly;Fixed", "02-04 03-04 04-04"),
        ("Frequency;Last done;Next due", "Weekly;2027-01-02;2027-01-01", "01-09 01-16 01-23"),
        ("Fréquence;Première échéance;Valable jusqu'au", "Hebdo;17/02/2027;24/02/2027", "02-17 02-24"),
        ("Frequency;Due date", "One-off;2027-05-05", "05-05"),
        ("Due date", "2027-05-05", "05-05"),
    ],
)
def test_columns_that_say_when(due, headers, cells, dates):
    assert due(f"Task;Hours;{headers}\nA;1;{cells}") == [dates]


def test_a_day_or_less_is_fixed_unless_the_row_says(read):
    tasks = read("Task,Every,Hours,anchor\nA,Daily,1,\nB,8 h,1,\nC,Daily,1,floating\nD,2 days,1,").tasks
    assert [listed.task.anchor for listed in tasks] == ["calendar", "calendar", "finish", "finish"]


MONTHS = "Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec"
WEEKS = ";".join(f"KW {week}" for week in range(1, 53))


@pytest.mark.parametrize(
    ("headers", "marked", "every", "dates"),
    [
        (MONTHS, (1, 4, 7, 10), 3 * MONTH, "01-01 04-01 07-01"),
        (MONTHS, (3, 10), YEAR, "03-01 10-01 2028-03-01"),
        ("E;F;M;A;M;J;J;A;S;O;N;D", (6,), YEAR, "06-01 2028-06-01 2029-06-01"),
        ("janv.;févr.;mars;avr.;mai;juin;juil.;août;sept.;oct.;nov.;déc.", (2, 8), 6 * MONTH, "02-01 08-01 2028-02-01"),
        ("Okt 26;Nov 26;Dez 26;Jan 27;Feb 27;Mär 27", (2, 5), 3 * MONTH, "02-01 05-01 08-01"),
        ("Jun 2027;May 2027;Apr 2027;Mar 2027", (1, 3), 2 * MONTH, "04-01 06-01 08-01"),
        (WEEKS, (2, 15, 28, 41), 13 * WEEK, "01-11 04-12 07-12"),
        (WEEKS, (10, 20), YEAR, "03-08 05-17 2028-03-06"),
        ("2027-01-04;2027-01-11;2027-01-18;2027-01-25", (2, 4), 2 * WEEK, "01-11 01-25 02-08"),
        ("Ene;;Feb;;Mar;;Abr;\n;;1;2;1;2;1;2;1;2", (2, 4, 6, 8), MONTH, "01-08 02-08 03-08"),
    ],
)
def test_year_grids(read, due, headers, marked, every, dates):
    text = f"Task;Hours;{headers}\nA;1;" + ";".join("X" * (place in marked) for place in range(1, max(marked) + 1))
    assert (read(text).tasks[0].task.every, due(text)) == (every, [dates])


def test_a_marked_month_is_the_window_and_the_season_of_weekly_work(read):
    yearly, weekly = (t.task for t in read(f"Task;Every;Hours;{MONTHS}\nA;1Y;1;;x\nB;1W;1;;;;;x;x").tasks)
    assert (yearly.max_early.hours, yearly.max_late.hours, str(weekly.during)) == (0, 27 * 24, "May, Jun")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Running hours per week;Current hours;Hours at last service", "84;10320;10000"),
        ("Usage;Hour meter;Next service (h)", "50%;10320;10500"),
        ("Uso (h/día);Horómetro actual;Horómetro último servicio", "12;10.320;10.000"),
        ("Utilização;Horas desde a última manutenção", "84 h por semana;320"),
        ("Betriebsstunden pro Tag;Betriebsstunden seit letzter Wartung", "12;320"),
        ("Heures de fonctionnement par semaine;Heures depuis le dernier entretien", "84;320 h"),
    ],
)
def test_running_hours(read, headers, cells):
    listing = read(f"Task;Every;Duration (h);{headers}\nA;500 hrs;1;{cells}")
    listed = listing.tasks[0]
    assert (listed.task.every, listed.task.run_since, listed.usage) == (RunningPeriod(500), 320, 0.5)
    assert not listing.warnings


def test_hours_are_calendar_hours_until_there_is_a_usage(read, told):
    text = "Machine,Task,Every,Hours\nGen,A,500 hrs,1\nGen,B,6 months or 5000 h,1"
    assert [listed.task.every for listed in read(text).tasks] == [500, 6 * MONTH]
    assert "--usage" in told(text)
    used = read(text, usage="80 h/week")
    assert [listed.task.every for listed in used.tasks] == [RunningPeriod(500), RunningPeriod(5000, 6 * MONTH)]


@pytest.mark.parametrize("header", ["Includes", "Incluye", "Inclui", "Enthält", "Inclut"])
@pytest.mark.parametrize("cell", ["oil and filter; Belt", "PM1, PM2", "Monthly"])
def test_includes_by_name_code_or_period(read, header, cell):
    rows = f'PM1,Oil and filter,Monthly,1,\nPM2,Belt,Monthly,1,\nPM3,Major,Yearly,4,"{cell}"'
    assert read(f"Code,Task,Every,Hours,{header}\n{rows}").tasks[2].task.includes == ("Oil and filter", "Belt")


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (
            "Includes",
            "Oil,1M,1,\nMajor,1Y,1,Oyl",
            "row 3: Includes: 'Oyl' is no task of this machine. Did you mean 'Oil'",
        ),
        ("Includes", "A,1M,1,B\nB,1Y,1,A", "row 2: task 'A': includes: it is a loop"),
        ("On days", "A,10 days,1,Monday", "row 2: 'A' names days that do not fit its period"),
        ("On days", "A,Twice a week,1,Monday", "row 2: 'A' names days that do not fit its period"),
        ("Weekday", "A,1W,1,Someday", "row 2: Weekday: 'Someday' does not name days"),
        ("Season", "A,1W,1,Summer", "row 2: Season: 'Summer' names a season"),
        ("Note", "A,Each spring,1,", "row 2: Every: 'Each spring' names a season, but no time in it"),
        ("Note", "A,En primavera y otoño,1,", "names a season, but no time in it"),
        ("Note", "A,Weekly in spring,1,", "names a season, whose months depend on where the plant is"),
        ("Usage", "A,500 h,1,200 h/week", "row 2: Usage: '200 h/week' is no running at all, or more"),
        ("Note", "A,FREQ=SECONDLY,1,", "row 2: Every: 'FREQ=SECONDLY' is not a rule"),
        ("Note", "A,Every 2nd Tuesday,1,", "row 2: Every: 'Every 2nd Tuesday' may count the weeks"),
        ("Note", "A,Yearly on 30 February,1,", "row 2: Every: 'Yearly on 30 February' names a day"),
    ],
)
def test_refusals_give_their_row(save, refusal, header, rows, message):
    assert message in refusal(read_tasks, save(f"Task,Every,Hours,{header}\n{rows}"))


def seasonal(every, season, anchor=""):
    return f"Task;Every;Hours;Season;Anchor;Last done\nA;{every};1;{season};{anchor};2026-06-10"


@pytest.mark.parametrize(
    ("every", "season", "anchor", "fix"),
    [
        ("Annually", "Mar-May", "", "Annually in Apr"),
        ("Annually", "Mar-May", "fixed", "Annually in Apr"),
        ("Annually in spring", "", "", "Annually in Apr"),
        ("2 years", "Jun-Aug", "", "Every 2 years in Jul"),
        ("6 monthly", "Mar-May, Sep-Nov", "", "Annually in Apr and Oct"),
        ("6 monthly", "Nov, Dec, Jan", "", "Annually in Dec"),
    ],
)
def test_a_season_shorter_than_its_period_is_told_with_a_fix_that_ends_the_warning(told, every, season, anchor, fix):
    assert f'like "{fix}"' in told(seasonal(every, season, anchor), seasons={"spring": "Mar-May"})
    assert "may miss a season" not in told(seasonal(fix, season, anchor))


@pytest.mark.parametrize(
    ("every", "season"), [("Monthly", "Feb"), ("Quarterly", "Nov, Dec, Jan"), ("Annually", "Jan-Dec")]
)
def test_a_season_as_long_as_its_period_is_not_told(told, every, season):
    assert "may miss a season" not in told(seasonal(every, season))


def test_running_hours_in_a_short_season_are_not_advised_to_become_a_calendar_period(told):
    warnings = told(seasonal("8000 running hours", "Mar-May"))
    assert "may miss a season. If it must not wait for the next season, remove those months." in warnings
    assert "Annually" not in warnings


@pytest.mark.parametrize(
    ("every", "season", "warning"),
    [
        ("Quarterly in March, September", "", "cannot be due both every 3 months and in the months"),
        ("Quarterly on 15 March, 20 September", "", "cannot be due both every 3 months"),
        ("Every 6 months in March, June, October", "", "cannot be due both every 6 months"),
        ("Every 18 months in March, October", "", "cannot be due both every 18 months"),
        ("Every 9 months in March", "", "cannot be due both every 9 months"),
        ("Annually in March, April, May", "", "is due in both Mar and Apr"),
        ("Anual en diciembre y enero", "", "is due in both Dec and Jan"),
        ("Every 6 months in March, April", "", "is due in both Mar and Apr"),
        ("Annually in March", "Oct-Dec", "would be due in Mar, outside its season of Oct-Dec"),
        ("Quarterly, Apr-Jun, Sep", "", "write the whole season in a column headed Season"),
        ("Annually on 5 May", "15 May-15 Sep", "would be due in May, outside"),
        ("Every 6 months in March and September", "Aug-Jan", "would be due in Mar, outside"),
    ],
)
def test_months_that_disagree_with_the_period_or_the_season_are_told(told, every, season, warning):
    assert warning in told(seasonal(every, season))


@pytest.mark.parametrize(
    ("every", "season"),
    [
        ("Quarterly in March", "Mar-Oct"),
        ("Quarterly in Jan, Apr, Jul, Oct", ""),
        ("Quarterly in April, July, October", "Apr-Oct"),
        ("Twice a year in March, October", ""),
        ("Weekly, Oct-Dec and March", ""),
        ("Monthly in March, April, May", ""),
        ("Annually in March and September", ""),
        ("Annually on 15 March and 20 April", ""),
        ("Annually in January", "Oct-Feb"),
        ("Annually in May", "15 May-15 Sep"),
    ],
)
def test_months_that_agree_with_the_period_and_the_season_are_not_told(told, every, season):
    assert "'A'" not in told(seasonal(every, season))


def with_months(every, season="", month="", marked=()):
    marks = ";".join("x" if number in marked else "" for number in range(1, 13))
    grid = ";Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec"
    return f"Task;Every;Hours;Season;Month{grid}\nA;{every};1;{season};{month};{marks}"


@pytest.mark.parametrize(
    ("text", "during"),
    [
        (with_months("Monthly, Apr-Jun, Sep"), "Apr-Jun, Sep"),
        (with_months("Monthly, Apr-Jun, Sep", marked=[4]), "Apr-Jun, Sep"),
        (with_months("Mensual de enero a junio y agosto"), "Jan-Jun, Aug"),
        (with_months("Weekly, Apr-Jun", "Apr-Jun"), "Apr-Jun"),
        (with_months("Weekly", "15 May-15 Sep", marked=range(5, 10)), "15 May-15 Sep"),
        (with_months("Weekly", "May-Sep", marked=range(1, 13)), "May-Sep"),
    ],
)
def test_months_that_agree_are_one_season(read, told, text, during):
    task = read(text).tasks[0].task
    assert task.every <= MONTH
    assert str(task.during) == during
    assert "'A'" not in told(text)


@pytest.mark.parametrize(
    ("text", "during"),
    [
        (with_months("Weekly, May-Sep (from June)"), "May-Sep, Jun"),
        (with_months("Weekly, Apr-15 Jun, Jun"), "Apr-15 Jun, Jun"),
        (with_months("Weekly", "Apr-Oct", "April"), "Apr-Oct, Apr"),
        (with_months("Weekly, Apr-Oct", marked=[4]), "Apr-Oct, Apr"),
        (with_months("Weekly in March", "Oct-Feb"), "Oct-Feb, Mar"),
        (with_months("Weekly, Apr-Jun", "Oct-Dec"), "Apr-Jun, Oct-Dec"),
        (with_months("Monthly", "Apr-Oct", "April"), "Apr-Oct"),
    ],
)
def test_other_months_take_none_from_a_season_and_are_told(read, told, text, during):
    assert str(read(text).tasks[0].task.during) == during
    assert "'A' names different months in two places" in told(text)


@pytest.mark.parametrize(
    ("every", "next_due", "dates", "warning"),
    [
        ("Annually in March", "2027-03-31", "03-01 2028-03-01 2029-03-01", ""),
        ("Annually in March", "2027-04-10", "2028-03-01 2029-03-01 2030-03-01", "not one of the days"),
        ("Quarterly in March", "2027-06-10", "06-01 09-01 12-01", ""),
        ("Quarterly in March", "2027-04-10", "04-01 07-01 10-01", "out of step"),
        ("Quarterly on 15 March", "2027-04-15", "04-15 07-15 10-15", "out of step"),
    ],
)
def test_a_next_due_date_outside_the_named_months_is_told(due, told, every, next_due, dates, warning):
    text = f"Task;Every;Hours;Next due\nA;{every};1;{next_due}"
    assert due(text) == [dates]
    assert warning in told(text)
    assert ("its due date" in told(text)) == bool(warning)


@pytest.mark.parametrize("next_due", ["2027-03-08", "2027-03-10", "2027-03-14"])
def test_a_next_due_date_in_a_marked_week_keeps_that_week(due, told, next_due):
    weeks = range(1, 53)
    header, marks = ";".join(f"KW {week}" for week in weeks), ";".join("x" * (week in (10, 30)) for week in weeks)
    text = f"Task;Hours;Next due;{header}\nA;1;{next_due};{marks}"
    assert due(text) == ["03-08 07-26 2028-03-06"]
    assert "its due date" not in told(text)


@pytest.mark.parametrize("every", ["Annually in March", "Annually on 15 March"])
def test_other_months_in_another_column_are_told(told, every):
    assert "different months" in told(f"Task;Every;Hours;Month\nA;{every};1;September")
    assert "different months" not in told(f"Task;Every;Hours;Month\nA;{every};1;March")


def test_a_marked_week_is_out_of_season_only_if_all_its_days_are(told):
    header = "Task;Every;Hours;Season;KW 16;KW 17;KW 18;KW 19"
    assert "outside its season" in told(f"{header}\nA;Annually;1;May-Sep;x;;;")
    assert "outside its season" not in told(f"{header}\nA;Annually;1;May-Sep;;x;;")


def test_evenly_spaced_months_keep_a_period_of_several_years(due):
    periods = ("Every 2 years in March, September", "Every 2 years on 1 March and 1 September")
    text = "Task;Every;Hours\n" + "\n".join(f"{every};{every};1" for every in periods)
    assert due(text) == ["03-01 09-01 2029-03-01"] * 2


def test_naming_its_months_brings_a_task_round_in_each_season(due):
    periods = ("Annually, Mar-May", "Annually in April", "Annually in April and October")
    text = "Task;Every;Hours;Last done\n" + "\n".join(f"{every};{every};1;2026-10-10" for every in periods)
    assert [dates.split()[:2] for dates in due(text)] == [
        ["2028-03-01", "2029-03-01"],
        ["04-01", "2028-04-01"],
        ["04-01", "10-01"],
    ]


def test_the_command_says_each_schedule_back(command):
    flags = ("tasks", SAMPLES / "named-weekday.csv", "--start", "2027-01-04")
    task = command(*flags, "--json")[1]["tasks"][0]
    assert "first Thursday" in task["schedule"]
    assert task["due_dates"] == ["2027-01-07", "2027-02-04", "2027-03-04"]
    assert task["schedule"] in command(*flags)[1]
    assert "2027-01-07, 2027-02-04, 2027-03-04" in command(*flags)[1]


@pytest.mark.parametrize(
    ("period", "dates"),
    [
        ("1st and 15th monthly", "01-15 02-01 02-15"),
        ("1. und 15. monatlich", "01-15 02-01 02-15"),
        ("18th monthly", "2028-07-04 2030-01-03 2031-07-05"),
        ("20th monthly", "01-20 02-20 03-20"),
        ("Every 2nd quarter", "07-05 2028-01-04 2028-07-04"),
    ],
)
def test_ordinals_before_a_period(due, period, dates):
    assert due(f"Task,Frequency,Hours\nOil,{period},1") == [dates]


@pytest.mark.parametrize(
    "period",
    [
        "2nd quarter",
        "2nd half year",
        "1st and 7th month",
        "1st and 3rd week",
        "1. und 3. Quartal",
        "2.º y 4.º trimestre",
    ],
)
def test_parts_of_a_year_or_month_are_not_taken_for_counts(save, refusal, period):
    assert "is not a period that bufsched knows" in refusal(read_tasks, save(f"Task,Frequency,Hours\nOil,{period},1"))


def test_a_period_with_a_remark_is_offered_as_its_meaning(save, refusal):
    assert 'pass --period "Annual (dry dock)=1 year"' in refusal(
        read_tasks, save("Task,Frequency,Hours\nOil,Annual (dry dock),1")
    )


def test_miles_are_no_weekday(read):
    listing = read("Task;Frequency;Hours\nOil;Monthly;1\nPlugs;30,000 mi;1", period_unit="days")
    assert [row.name for row in listing.skipped] == ["Plugs"]


@pytest.mark.parametrize(
    ("period", "season", "dates"),
    [
        ("Every Friday, Apr-Sep", "", "04-02 04-09 04-16"),
        ("Tue, Sat", "Oct-Nov", "10-02 10-05 10-09"),
        ("Every other Tuesday", "Apr-Sep", "04-06 04-20 05-04"),
        ("FREQ=WEEKLY;BYDAY=FR", "Apr-Sep", "04-02 04-09 04-16"),
        ("Monthly on day 15", "Apr-May", "04-15 05-15 2028-04-15"),
        ("Last working day of each month", "Feb, Oct", "02-26 10-29 2028-02-29"),
    ],
)
def test_a_seasons_extra_first_day_is_told_with_a_fix_that_works(told, due, period, season, dates):
    text = "Task\tFrequency\tHours\tSeason\nA\t{}\t1\t" + season
    rule = re.search(r'be due on the first day of its season.* write its period as "(.*)"', told(text.format(period)))
    assert due(text.format(rule[1])) == [dates]
    assert not told(text.format(rule[1]))


@pytest.mark.parametrize(
    "period", ["First Monday, 15 Apr-Sep", "Quarterly on day 5, Apr-Sep", "Monthly on the 5th and 20th, Apr-Sep"]
)
def test_no_rule_is_advised_that_would_give_other_days(told, period):
    assert "whichever day that is. Check its due dates." in told(f"Task\tFrequency\tHours\nA\t{period}\t1")


@pytest.mark.parametrize(
    "period", ["Weekly, Apr-Sep", "Daily, Apr-Sep", "Mon-Sun, Apr-Sep", "Monthly on day 1, Apr-Sep", "Fridays, Jan-Dec"]
)
def test_a_season_that_adds_no_day_is_not_warned_of(told, period):
    assert not told(f"Task\tFrequency\tHours\nA\t{period}\t1")


@pytest.mark.parametrize(
    ("period", "month", "months"),
    [
        ("Monthly", "March", "Mar"),
        ("Monthly on 15 March", "", "Mar"),
        ("Monthly on 15 March, 20 September", "", "Mar, Sep"),
    ],
)
def test_monthly_work_that_is_due_only_in_a_named_month_is_told(told, period, month, months):
    assert f"is monthly, but is due only in {months}." in told(
        f"Task\tFrequency\tHours\tMonth\nA\t{period}\t1\t{month}"
    )


def test_the_advice_on_named_months_brings_no_other_warning(told, due):
    monthly = "Task\tFrequency\tHours\tStart month\nA\tMonthly\t1\tMarch"
    assert due(monthly)[0].startswith("03-01 0")
    assert not told(monthly)
    assert not told("Task\tFrequency\tHours\tNext due\nA\tFREQ=WEEKLY;BYDAY=FR;BYMONTH=4,5\t1\t2027-04-09")


OPEN_ENDED = (
    "Weekly from April ¦ Daily from 15 April ¦ Weekly until March ¦ Monthly from March ¦ "
    "Every Friday till the 1st of May ¦ Semanal desde abril ¦ Semanal hasta el 15 de marzo ¦ Semanal até março ¦ "
    "wöchentlich bis März ¦ Hebdomadaire jusqu'en mars ¦ Hebdomadaire jusqu'au 15 mars ¦ "
    "500 running hours from April ¦ Hebdo dès avril ¦ Daily from Monday ¦ Daily until Friday ¦ "
    "Weekly, Apr-Jun and from Sep"
)


@pytest.mark.parametrize("period", OPEN_ENDED.split(" ¦ "))
def test_one_end_of_a_season_is_not_taken_for_the_whole(save, refusal, period):
    assert "gives only one end of a span" in refusal(read_tasks, save(f"Task\tFrequency\tHours\nA\t{period}\t1"))


def test_rarer_work_until_a_month_is_told_to_go_on(told):
    assert "goes on after it" in told("Task\tFrequency\tHours\nA\tQuarterly until March\t1")
    assert not told("Task\tFrequency\tHours\nA\tQuarterly from March\t1\nB\tjährlich bis März\t1")


@pytest.mark.parametrize(("header", "cause"), [("Month", "only one end of a span"), ("Season", "is not a season")])
def test_one_end_of_a_season_is_refused_in_other_columns_too(save, refusal, header, cause):
    assert cause in refusal(read_tasks, save(f"Task\tFrequency\tHours\t{header}\nA\tWeekly\t1\tfrom April"))


@pytest.mark.parametrize(
    ("period", "dates"),
    [
        ("Quarterly from February", "02-01 05-01 08-01"),
        ("jährlich bis 31. März", "03-31 2028-03-31 2029-03-31"),
        ("Weekly from May until September", "05-01 05-08 05-15"),
        ("halbjährlich bis 31. März und 30. September", "03-31 09-30 2028-03-31"),
        ("A Monday each November", "11-01 2028-11-06 2029-11-05"),
        ("Every November on a Monday", "11-01 2028-11-06 2029-11-05"),
        ("Mondays every other November", "11-01 2029-11-05 2031-11-03"),
        ("wöchentlich bis Montag im November", "11-01 11-08 11-15"),
        ("Quotidien du mardi jusqu'au vendredi", "01-05 01-06 01-07"),
        ("Diário de terça-feira até sexta-feira", "01-05 01-06 01-07"),
        ("Monthly from 15 April through to September", "04-15 05-15 06-14"),
        ("täglich des Mai", "05-01 05-02 05-03"),
        ("Last weekend in August", "08-28 2028-08-26 2029-08-25"),
        ("Weekly from Tuesday", "01-05 01-12 01-19"),
        ("Daily from Tuesday to Thursday", "01-05 01-06 01-07"),
        ("A Monday in November", "11-01 2028-11-06 2029-11-05"),
        ("Mondays in November", "11-01 11-08 11-15"),
        ("Every other Monday in November", "11-01 11-08 11-22"),
        ("Annually, first Monday in November", "11-01 2028-11-06 2029-11-05"),
    ],
)
def test_a_month_beside_other_words(due, period, dates):
    assert due(f"Task\tFrequency\tHours\nA\t{period}\t1") == [dates]
