"""The columns that say how late a task may be, and the two readings of a blank date. The lists are made up."""

import pytest

from bufsched import load, read_tasks, solve

YEAR = {"start": "2027-01-04", "horizon": "1 year", "crew": 1}
BLANKS = """Machine,Task,Every,Hours,Type,Last done
Fan,Belts,Yearly,1,Floating,
Fan,Oil,Monthly,1,Fixed,
Fan,Wash,Daily,1,,
"""


def first_task(save, header, cell):
    return read_tasks(save(f"Task;Every;Hours;{header}\nExam;Yearly;2;{cell}\n")).tasks[0].task


@pytest.mark.parametrize(
    "header",
    [
        "Late allowed",
        "Max. delay (days)",
        "Retraso permitido",
        "Atraso máximo",
        "Retard autorisé",
        "Zulässiger Verzug",
        "Tolerance",
    ],
)
@pytest.mark.parametrize("cell", ["0", "0 days", "no"])
def test_no_time_under_such_a_header_means_never_late(save, header, cell):
    assert first_task(save, header, cell).is_never_late


def test_how_late_a_task_is_today_is_not_how_late_it_may_be(save):
    assert first_task(save, "Days late", "0").max_late is None


@pytest.mark.parametrize(
    "header", ["Statutory", "Legal?", "Mandatory", "Obligatorio", "Réglementaire", "Gesetzlich", "Prüfpflicht"]
)
def test_a_statutory_column(save, header):
    assert [first_task(save, header, cell).statutory for cell in ("x", "no", "")] == [True, False, False]


def test_what_a_statutory_column_does_not_settle_is_told(save):
    with pytest.warns(UserWarning, match="neither yes nor no"):
        assert not first_task(save, "Legal", "Act 12").statutory
    with pytest.warns(UserWarning, match="the time that it may be late was not used"):
        assert first_task(save, "Legal;Late allowed", "yes;3 days").is_never_late


def test_blank_dates_get_one_warning_that_names_what_is_never_planned(save):
    with pytest.warns(UserWarning, match="2 tasks have no date") as caught:
        scenario = load(save(BLANKS), **YEAR)
    (warning,) = (str(each.message) for each in caught)
    assert "leaves out of the plan 'Belts' on Fan." in warning
    assert "--blank-dates unknown" in warning
    assert "unknown" not in [task.last_done for task in scenario.machines[0].tasks]


def test_blank_dates_can_be_read_as_unknown(save):
    scenario = load(save(BLANKS), **YEAR, blank_dates="unknown")
    assert ([task.last_done for task in scenario.machines[0].tasks], scenario.notes) == (
        ["unknown", "unknown", None],
        (),
    )


def test_a_statutory_cell_may_repeat_its_header_and_none_is_not_read_in_silence(save):
    assert first_task(save, "Statutory", "statutory").statutory
    with pytest.warns(UserWarning, match="Late allowed: 'None' is taken as blank, so the task may be late. Write 0"):
        assert not first_task(save, "Late allowed", "None").is_never_late


def test_statutory_work_in_a_named_month_has_that_month(save):
    path = save("Task,Every,Hours,Statutory\nExam,Annually in March,4,yes\n")
    result = solve(load(path, start="2027-03-08", horizon="4 weeks", shift="Mon-Fri 07:00-15:00"), time_limit=1)
    (exam,) = result.machines[0].executions
    assert (exam.overdue, exam.latest, result.warnings) == (False, 18 * 24 + 11, ())  # Friday the 26th, at 11:00.


@pytest.mark.parametrize(
    ("header", "how"), [("Tolerance", "early or late"), ("Max early", "early"), ("Max late", "late")]
)
def test_none_in_any_column_of_a_window_is_told(told, header, how):
    text = f"Task;Every;Hours;{header}\nExam;Yearly;2;none\nOil;Monthly;1;3 days"
    assert f"'none' is taken as blank, so the task may be {how}. Write 0" in told(text)


@pytest.mark.parametrize("word", ["Statutory", "Legal", "Gesetzlich", "Legal requirement"])
def test_a_cell_that_calls_a_task_statutory_is_told_and_can_be_read(read, told, word):
    text = f"Task;Every;Hours;Remarks\nExam;Yearly;2;{word}\nOil;Monthly;1;Not statutory\nWash;Weekly;1;Norma"
    assert f"'Remarks' was not used, though it says '{word}'. That task may be planned late." in told(text)
    tasks = read(text, columns={"statutory": "Remarks"}).tasks
    assert [each.task.statutory for each in tasks] == [True, False, False]


@pytest.mark.parametrize(
    "remark",
    [
        "legal — must not be late",
        "Legal/insurance",
        "Statutory LOLER exam",
        "Required by law",
        "Not to be late: required by law",
        "Not a legal requirement, but required by law in Scotland",
        "Boiler No. 2 test required by law",
        "Inspeção no vaso exigida por lei",
        "Vom Gesetz vorgeschrieben",
        "Obligation légale",
        "Prazo definido no requisito legal",
        "Ne pas utiliser sans vérification réglementaire",
        "Obligación legal",
        "Exigência legal",
        "This is a statutory duty",
    ],
)
def test_a_remark_that_cites_the_law_is_told_with_a_fix_that_works(told, remark):
    warning = told(f"Task;Every;Hours;Remarks\nExam;Yearly;2;{remark}\nOil;Monthly;1;Not a legal requirement")
    assert f"it says '{remark}'. That task may be planned late. If it must not be, write yes under Statutory" in warning
    assert "--column" not in warning


@pytest.mark.parametrize(("answer", "is_told"), [("", True), ("yes", False), ("no", False)])
def test_such_a_remark_is_told_only_where_a_statutory_column_is_blank(told, answer, is_told):
    text = f"Task;Every;Hours;Statutory;Remarks\nExam;Yearly;2;{answer};Required by law\nOil;Monthly;1;yes;"
    assert ("planned late" in told(text)) == is_told


@pytest.mark.parametrize(
    "remark",
    [
        "Legal (N)",
        "Statutory - no",
        "(not) statutory",
        "PPE: mandatory",
        "Not required by law",
        "Isn't required by law",
        "No longer a legal requirement",
        "It's not required by law, but is advised",
        "No es exigido por ley",
        "Não é exigido por lei",
        "N'est pas exigé par la loi",
        "No exigido por ley",
        "Pas exigé par la loi",
        "Pas d'obligation légale",
        "Non-statutory requirement",
        "Good practice, not a statutory requirement",
        "There is no statutory requirement",
        "Statutory requirement: no",
        "Aucune obligation légale",
        "Ce n'est pas une obligation légale",
        "Pas de contrôle réglementaire",
        "No hay obligación legal",
        "Sem exigência legal",
        "No es un requisito legal",
        "Não é uma exigência legal",
    ],
)
def test_a_cell_that_denies_it_or_speaks_of_something_else_is_not_statutory(read, told, remark):
    text = f"Task;Every;Hours;Remarks\nExam;Yearly;2;{remark}\nOil;Monthly;1;See manual"
    assert "planned late" not in told(text)
    assert not any(each.task.statutory for each in read(text, columns={"statutory": "Remarks"}).tasks)
