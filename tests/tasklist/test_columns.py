"""Which column holds what: by header, by cells, by asking, and from a profile. The lists are made up."""

import io
import re
import shlex
import sys
import tomllib
from datetime import datetime

import pytest

from benchmarks.reading import outcome, values_of
from benchmarks.restated import DECOYS, UNKNOWN, restated
from bufsched import load, read_tasks
from bufsched.tables.headers import header_of
from bufsched.tables.keys import FOREIGN, LIST_KEYS
from bufsched.tables.questions import flags
from bufsched.tables.tasklist.reader import survey
from tests.tasklist.conftest import START

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COLUMNS = {
    "Machine": "Pump 1|Pump 1|Oven|Oven|Kiln|Kiln",
    "Task": "Check oil|Replace belt|Clean door|Test probe|Reline|Inspect shell",
    "Frequency": "Weekly|Monthly|Quarterly|Yearly|Monthly|Weekly",
    "Hours": "1|2|0.5|4|3|1",
}


def plant(*without, **more):
    columns = {header: cells for header, cells in (COLUMNS | more).items() if header not in without}
    rows = zip(*(cells.split("|") for cells in columns.values()), strict=True)
    return "\n".join(";".join(row) for row in (columns, *rows))


def keys(listing):
    return {column.header: column.key for column in listing.columns}


def asked(listing):
    return [remark for remark in (*listing.problems, *listing.warnings) if remark.is_asked]


def test_the_generators_unknown_headers_are_unknown():
    for key, headers in UNKNOWN.items():
        for header in map(header_of, headers.split("; ")):
            assert not any(map(header.fits, LIST_KEYS if key in DECOYS else [key])), header.text
            assert not header.words & FOREIGN, header.text


def test_a_restated_list_is_read_right_or_asked_about(tmp_path):
    found = {seed: outcome(restated(seed), tmp_path / "list.csv") for seed in range(150)}
    assert [seed for seed, each in found.items() if not (each.is_right or each.questions)] == []
    assert [seed for seed, each in found.items() if not each.is_right_in_the_end] == []
    assert max((each.questions, each.rounds) for each in found.values()) <= (3, 1)
    assert sum(not each.questions for each in found.values()) > 90


@pytest.mark.parametrize(
    ("header", "cells", "key"),
    [
        ("Repeats from", "Due date|Completion|Completion|Due date|Completion|Completion", "anchor"),
        ("Meses activos", "Oct-Jan|Mar, Apr|||May-Sep|", "during"),
        ("Fitters hours", "1|2|3|4|5|6", "man_hours"),
        ("Priorit.", "1|2|3|1|2|3", "priority"),
        ("Toleranzen", "5%|5%|5%|0|0|0", "tolerance"),
        ("Ativo", "1|1|0|1|1|1", "active"),
        ("Disabled", "no|no|yes|no|no|no", "inactive"),
        ("Gremio asignado", "Mecánico|Eléctrico|Mecánico|Mecánico|Soldador|Mecánico", "trade"),
        ("Elapsed", "31:12:07|2:10:55|5:00:01|0:10:10|80:00:09|1:00:30", None),
        ("Last changed by", "Ops|Ops|Ops|Stores|Ops|Ops", None),
    ],
)
def test_headers_and_cells_are_weighed_together(read, header, cells, key):
    listing = read(plant(**{header: cells}))
    assert (keys(listing)[header], asked(listing)) == (key, [])


@pytest.mark.parametrize("header", COLUMNS)
def test_any_one_header_may_be_unknown(read, told, header):
    unknown = "Zzz (h)" if header == "Hours" else "Zzz"
    text = plant().replace(header, unknown, 1)
    assert read(text).tasks == read(plant()).tasks
    assert re.search(f"column {re.escape(repr(unknown))} .* by its cells, since its header is not known", told(text))


def test_columns_are_settled_together_and_not_from_the_left(read):
    listing = read(plant("Task", Item="1|2|3|4|5|6", Crew="A|A|B|B|A|A", Labour="1|2|1|2|1|1", Work=COLUMNS["Task"]))
    assert [keys(listing)[header] for header in ("Item", "Crew", "Work")] == [None, "trade", "name"]


def test_a_column_that_may_hold_the_machines_stops_a_bare_list_but_not_a_scenario(save, refusal):
    path = save(plant("Machine", Zzz="Retort|Retort|Winder|Saw|Tumbler|Coater"))
    assert "which column holds the machine? It may be column 'Zzz' ('Retort'," in refusal(read_tasks, path)
    assert {listed.machine for listed in read_tasks(path, columns={"machine": ""}).tasks} == {None}
    scenario = load(save('horizon = "1 year"\n[[machines]]\nname = "A"\ntasks = "tasks.csv"', "plant.toml"))
    assert (len(scenario.machines[0].tasks), "no column was read as the machine" in scenario.notes[0]) == (6, True)


def test_what_cells_alone_show_does_not_break_a_scenario_that_worked(save):
    save(plant("Machine", Zzz=COLUMNS["Machine"], Yyy="Mechanical|Electrical|Civil|Civil|Civil|Civil"))
    toml = 'horizon = "1 year"\n[[crews]]\nname = "Fitters"\n[[machines]]\nname = "A"\ntasks = "tasks.csv"'
    assert [task.trade for task in load(save(toml, "plant.toml")).machines[0].tasks] == [None] * 6


def test_two_columns_that_fit_one_key_are_asked_about(read):
    (question,) = asked(read(plant(Activity="a1 x|b1 x|c1 x|Do more|Do less|Do it")))
    assert [choice.options for choice in question.choices] == [{"columns": {"name": h}} for h in ("Task", "Activity")]


def test_a_blank_is_never_filled_from_another_column(save, refusal):
    path = save(plant("Hours", **{"Look time (h)": "1||2||1|1", "Mend time (h)": "|30||40||"}))
    assert "which column holds the duration?" in refusal(read_tasks, path)
    assert [listed.task.duration for listed in read_tasks(path, default_duration="2 h").tasks] == [2] * 6
    path = save(plant(**{"Last service": "2026-12-30|||||", "Last inspection": "|2026-12-20||||"}))
    assert "one is blank where the other is not" in refusal(read_tasks, path)


def test_questions_come_together_and_number_three_at_most(save, refusal):
    more = {"Aaa": "1|2|1|3|1|2", "Bbb": "y|n|y|y|n|y", "Ccc": "x||x|||", "Last done": "03/04/2026|||||"}
    path = save(plant("Frequency", Zzz="7|30|90|365|30|7", **more))
    listing, message = survey(path, START), refusal(read_tasks, path, start=START)
    assert len(asked(listing)) == message.count("\n") + 1 == 3
    assert all(question.question in message for question in asked(listing))
    assert "day first or month first" in message
    assert "'Ccc' was not used" in listing.warnings[-1].text


def test_a_flag_that_would_raise_a_doubt_is_not_advised(save, refusal):
    message = refusal(read_tasks, save(plant("Hours", Duration="30|120|45|240|90|30")))
    assert re.findall(r"--duration-unit (\w+)", message) == ["min"]


def test_an_answer_belongs_to_its_sheet(read):
    book = {
        "Saw": [["Task", "Ciclo X", "Hours"], ["Oil", "Weekly", 1]],
        "Fan": [["Task", "Frequency", "Hours", "Zzz"], ["Oil", "Daily", 1, "Yearly"]],
    }
    for columns, every in (({"every": "Ciclo X"}, 24), ({"every": "Ciclo X", "Fan!every": "D"}, 8766)):
        assert [listed.task.every for listed in read(book, columns=columns).tasks] == [168, every]


@pytest.mark.parametrize(
    ("header", "cells", "said", "options", "key", "values"),
    [
        ("Hours", "2 days|1|1|1|1|1", "a day's work?", {"workday": "8 h"}, "duration", (48, 16)),
        (
            "Trade",
            "Mech + Elec|||||",
            "several trades",
            {"trades": {"mech + elec": "Mech"}},
            "trade",
            ("Mech + Elec", "Mech"),
        ),
        (
            "Status",
            "Parked|||||",
            "not a status",
            {"statuses": {"parked": "retired"}},
            "name",
            ("Check oil", "Replace belt"),
        ),
    ],
)
def test_a_likely_reading_stands_until_it_is_answered(read, save, refusal, header, cells, said, options, key, values):
    text = plant(**{header: cells})
    before, after = read(text), read(text, **options)
    assert (said in asked(before)[0].question, asked(after)) == (True, [])
    assert (getattr(before.tasks[0].task, key), getattr(after.tasks[0].task, key)) == values
    assert said in refusal(read_tasks, save(text), strict=True)


METERS = {"Frequency": "500 h|900 h|1Y|1Y|1Y|1Y", "Usage": "80 h/week|||||"}


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"Hours": "30|2|0.5|4|3|1"}, "takes 30 h every 1 week, which is very long"),
        ({"Last done": "2027-03-01|||||"}, "after the plan's start"),
        ({"Next due": "2027-06-01|||||"}, "further off than its period"),
        ({"Days late": "3|||||"}, "reads like a rule"),
        ({"Frequency": "Every Sunday at 21:00|1M|1M|1M|1M|1M"}, "21:00' names a time of day"),
        ({"Last done": "2026-12-30T02:30:00Z|||||"}, "give its zone with --timezone"),
        ({"Status": "Running|" * 5 + "Running"}, "was read as whether a task needs a stop"),
        ({**METERS, "Current hours": "120|||||", "Next service (h)": "8900|||||"}, "Was the meter replaced?"),
        ({**METERS, "Current hours": "4200|42000||||", "Last service (h)": "4000|4000||||"}, "a second reading"),
    ],
)
def test_what_no_plant_has_is_doubted(told, more, said):
    assert said in told(plant(**more))


@pytest.mark.parametrize("header", ["Status", "Machine status"])
def test_running_beside_stopped_is_no_status_of_use(read, header):
    listing = read(plant(**{header: "Operating|Operating|Operating|Operating|Operating|Down"}))
    assert [listed.task.needs_stop for listed in listing.tasks] == [False] * 5 + [True]


def test_a_mistyped_meter_stays_in_its_row(read):
    listing = read(plant(**METERS, **{"Current hours": "42000|4200||||", "Last service (h)": "4000|4000||||"}))
    assert listing.tasks[1].task.run_since == 200


@pytest.mark.parametrize("status", ["Scrapped", "Sold", "Dado de baja", "verschrottet", "Decommissioned 2025"])
def test_a_machine_that_is_gone_is_not_planned(read, status):
    listing = read(plant(**{"Asset status": f"In service|In service|{status}|{status}|Operational|Operational"}))
    assert [(listed.machine, listed.task.needs_stop) for listed in listing.tasks[1:3]] == [
        ("Pump 1", True),
        ("Kiln", True),
    ]


@pytest.mark.parametrize(("cell", "hour"), [("T02:30:00Z", 20), (" 04:30+02:00", 20), (" 20:30", 20)])
def test_a_time_with_an_offset_is_read_on_the_plants_clock(read, cell, hour):
    day = "2026-12-29" if cell == " 20:30" else "2026-12-30"
    listing = read(plant(**{"Last done": f"{day}{cell}|||||"}), timezone="America/Chicago")
    assert listing.tasks[0].last_done == datetime(2026, 12, 29, hour, 30)


@pytest.mark.parametrize(("names", "count"), [("バルブ|パルプ", 2), ("Мой|Мои", 2), ("Máquina|MAQUINA", 1)])
def test_only_accents_are_folded(read, names, count):
    assert len({listed.machine for listed in read(plant(Machine="|".join([names] * 3))).tasks}) == count


def test_a_mark_in_week_53_is_due_in_the_last_week(due):
    text = "Task,Hours," + ",".join(f"W{week} 2026" for week in range(1, 54)) + "\nCount,2" + "," * 53 + "x"
    assert due(text)[0].startswith("12-27 2028-12-25")


@pytest.mark.parametrize("seed", range(25))
def test_a_profile_reads_as_the_list_was_read(command, save, tmp_path, seed):
    case, profile = restated(seed), tmp_path / "site.toml"
    path = save(case.text)
    command("tasks", path, "--start", START, "--save-profile", profile)
    before, after = survey(path, START), survey(path, START, profile=profile)
    assert values_of(after, list(case.tasks[0])) == values_of(before, list(case.tasks[0]))
    assert len(asked(after)) == len(asked(before)) == profile.read_text(encoding="utf-8").count("# Open question")
    assert not any("have changed" in remark.text for remark in after.warnings)


def test_a_profile_keeps_answers_and_tells_of_changed_columns(command, save, tmp_path):
    path, profile = save(plant(Zzz="1|2|1|3|1|2", Notes="a|||||")), tmp_path / "site.toml"
    assert command("tasks", path, "--column", "crew=Zzz", "--save-profile", profile)[0] == 0
    assert command("tasks", path, "--workday", "8 h", "--save-profile", profile)[0] == 0
    text = profile.read_text(encoding="utf-8")
    assert "crew = \"Zzz\"  # '1', '2', '3'" in text
    assert (tomllib.loads(text)["ignore"], tomllib.loads(text)["workday"]) == (["Notes"], "8 h")
    save(plant(Zzz="2|2|2|2|2|2", Notes="b|||||").replace("Frequency", "Interval"))
    code, data, err = command("tasks", path, "--profile", profile, "--json")
    assert (code, data["tasks"][0]["crew"], data["tasks"][0]["every"]) == (0, 2, 168)
    assert "changed since the profile was saved. New: 'Interval'. Gone: 'Frequency'." in err
    toml = 'horizon = "1 year"\n[[machines]]\nname = "Kiln"\ntasks = { file = "tasks.csv", profile = "site.toml" }'
    assert load(save(toml, "plant.toml")).machines[0].tasks[0].crew == 2


@pytest.mark.parametrize(("name", "text"), [("plant.toml", 'horizon = "1 year"'), ("tasks.csv", plant())])
def test_a_profile_never_replaces_another_file(command, save, name, text):
    path, other = save(plant()), save(text, name)
    assert command("tasks", path, "--save-profile", other)[0] == 2
    assert other.read_text(encoding="utf-8") == text


@pytest.fixture
def typing(monkeypatch, capsys):
    """Make all three streams terminals, and give what is typed."""

    def give(text):
        monkeypatch.setattr(sys, "stdin", io.StringIO(text))
        monkeypatch.setattr("bufsched.cli.prompts.is_terminal", lambda: True)

    return give


def test_a_terminal_is_asked_the_same_questions(command, save, typing):
    path = save(plant(Frequency="Bianual|1M|1M|1M|1M|1M", Zzz="1|2|1|3|1|2"))
    questions = asked(survey(path))
    typing("9\n1\n2\n")
    code, out, err = command("tasks", path)
    assert all(each.question[1:] in err and f"2. {each.choices[1].label}" in err for each in questions)
    assert (code, len(questions), "every 6 months" in out) == (0, 2, True)
    typed = re.search("next time, pass (.*), or keep", err)[1]
    assert command("tasks", path, "--no-input", *shlex.split(typed))[:2] == (0, out)
    typing("")
    assert command("tasks", path)[0] == 2


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Item key", "K01|K01|K02|K02|K03|K03"),
        ("Component", "Shaft|Door|Seal|Lid|Rim|Hub"),
        ("Depot", "Leeds|Hull|York|Ely|Rye|Bath"),
    ],
)
def test_codes_or_sites_that_may_be_the_machines_are_asked_about(read, header, cells):
    (question,) = asked(read(plant("Machine", **{header: cells})))
    assert {"columns": {"machine": header}} in [choice.options for choice in question.choices]


def test_machines_in_capitals_are_read_by_their_cells(read):
    assert keys(read(plant("Machine", Kit="PUMP 1|PUMP 1|PUMP 2|FAN 1|FAN 2|LIFT 1")))["Kit"] == "machine"


def test_people_beat_a_crews_number(read):
    listing = read(plant(**{"Crew no.": "7|7|8|8|9|9", "People": "2|1|2|1|2|1"}))
    assert ([each.task.crew for each in listing.tasks], asked(listing)) == ([2, 1] * 3, [])


def test_trades_under_whoever_is_responsible_are_asked_about(read):
    (question,) = asked(read(plant(Responsible="T-MECH|T-ELEC|T-MECH|T-MECH|T-ELEC|T-MECH")))
    assert question.choices[1].options == {"columns": {"trade": "Responsible"}}
    assert not asked(read(plant(Responsible="Days|Nights|Days|Days|Nights|Days")))


def test_a_crew_that_no_task_is_for_is_told(save):
    scenario = load(save(plant()), start=START, horizon="4 weeks", crew=["Fitters=2", 1])
    assert any("No task is for the crew 'Fitters'" in note for note in scenario.notes)


def test_a_list_of_machines_and_periods_may_name_its_tasks_after_them(save, read):
    text = "Machine,Frequency,Hours,Technician name\nLift,Monthly,1,Alpha\nHoist,Yearly,2,Bravo\nFan,Weekly,1,Delta"
    (question,) = asked(survey(save(text), START))
    tasks = read(text, **question.choices[-1].options).tasks
    assert [(each.machine, each.task.name) for each in tasks] == [("Lift", "Lift"), ("Hoist", "Hoist"), ("Fan", "Fan")]


def test_the_only_free_text_is_asked_about_beside_a_kind_of_work(read):
    kinds, bases = (
        "Calibration|Overhaul|" * 2 + "Lubrication|Cleaning",
        "Shift count|Wall clock|" * 2 + "Odometer|Odometer",
    )
    (question,) = asked(read(plant("Task", Aaa=bases, **{"Maintenance type": kinds})))
    assert question.choices[1].options == {"columns": {"name": "Maintenance type"}}


def test_a_flag_is_advised_though_another_question_stands(save, refusal):
    message = refusal(read_tasks, save(plant("Task", "Hours", Aaa="a1|a2|a3|a4|a5|a6")))
    assert '--column "name=Aaa"' in message
    assert '--default-duration "1 h"' in message
    assert '"Zzz=skip"' in refusal(read_tasks, save(plant(Frequency="Weekly|" * 5 + "Zzz")))


def test_sure_cells_overrule_a_second_header_for_the_period(read):
    listing = read(plant(Cycle="Fixed|Floating|Fixed|Fixed|Floating|Fixed"))
    assert (keys(listing)["Frequency"], keys(listing)["Cycle"]) == ("every", "anchor")


def test_a_second_interval_that_cannot_be_planned_is_told(told):
    assert "'Interval km' was not used" in told(plant(**{"Interval km": "500|500|0|900|900|0"}))


def test_the_last_of_repeated_columns_counts_unless_it_is_added(save, command):
    path = save(plant("Frequency", Aaa="Weekly|||||", Bbb="|Monthly||||"))

    def periods(*typed):
        return [task["every"] for task in command("tasks", path, "--json", *typed)[1]["tasks"]]

    assert periods("--column", "every=Aaa", "--column", "every=Bbb") == [730.5]
    assert "Name the first" in command("tasks", path, "--column", "every+=Bbb")[2]
    assert periods(*shlex.split(flags({"columns": {"every": ["Aaa", "Bbb"]}}))) == [168, 730.5]


@pytest.mark.parametrize(
    ("header", "cells", "is_asked"),
    [
        ("Crew no.", "3|3|1|1|2|2", True),
        ("Workers", "104|104|217|217|98|98", True),
        ("No. of men", "3|3|1|1|2|2", False),
        ("Number of crew", "3|3|1|1|2|2", False),
    ],
)
def test_a_number_that_may_name_a_crew_is_asked_about(read, header, cells, is_asked):
    assert len(asked(read(plant(**{header: cells})))) == is_asked
    assert not asked(read(plant(**{header: cells}), columns={"crew": header}))


@pytest.mark.parametrize("note", ["Do it with the machine running", "Equipo en marcha", "No shutdown", "Machine sold"])
def test_a_note_that_reads_like_a_rule_is_told(told, note):
    assert f"'Notes' was not used, though it says '{note}'" in told(plant(Notes=f"Use gloves||{note}|||"))
    assert not told(plant(Notes=f"Use gloves||{note}|||"), ignore="Notes")
    assert not told(plant(Notes="Note the machine running hours|Filter removed and cleaned|Not required|||"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Blackout", "Oct-Dec|Oct-Dec|Jun-Aug|Jun-Aug||"),
        ("Grease type", "EP-2|EP-2|EP-2|VG-220|VG-220|VG-220"),
        ("Wear", "Gloves|Gloves|Gloves|Goggles|Goggles|Goggles"),
        ("Skill level", "Low|Low|High|Medium|Low|Low"),
        ("Spare part status", "Active|Obsolete|Active|Active|Active|Active"),
        ("Area", "Boiler room|Boiler room|Boiler room|Pump house|Pump house|Pump house"),
    ],
)
def test_a_column_that_only_resembles_a_key_changes_no_task(read, header, cells):
    listing = read(plant("Machine", **{header: cells}))
    assert (listing.tasks, len(asked(listing))) == (read(plant("Machine")).tasks, 1)


@pytest.mark.parametrize("header", ["Last review", "Last actual date", "Last recorded service", "Signed by date"])
def test_dates_are_never_dropped_in_silence(read, header):
    listing = read(plant(**{header: "2026-12-30|2026-12-20||||"}))
    assert listing.tasks[0].last_done or header in listing.warnings[0].text


def test_yes_can_be_answered_either_way(read):
    text = plant(Zzz="no|no|yes|no|no|no")
    choices = {choice.label: choice.options for choice in asked(read(text))[0].choices}
    assert len(read(text, **choices["Yes means that it is out of use"]).tasks) == 5
    assert len(read(text, **choices["Yes means that it is in use"]).tasks) == 1
    stops = [listed.task.needs_stop for listed in read(text, **choices["Yes means that it needs no stop"]).tasks]
    assert stops == [True, True, False, True, True, True]


@pytest.mark.parametrize("cells", ["Date prévue|Date de réalisation", "Solltermin|Erledigung"])
def test_fixed_and_floating_are_known_by_the_dates_that_they_name(read, cells):
    listing = read(plant(Zzz="|".join([cells] * 3)))
    assert [listed.task.anchor for listed in listing.tasks[:2]] == ["calendar", "finish"]


def test_an_empty_column_of_durations_takes_the_default(read):
    listing = read(plant(Hours="|||||", Zzz="1|2|1|1|2|1"), default_duration="2 h")
    assert {listed.task.duration for listed in listing.tasks} == {2}


def test_a_profile_hides_nothing_that_comes_later(command, save, tmp_path):
    path, profile = save(plant(Aaa="1|2|1|3|1|2", Bbb="|||||")), tmp_path / "site.toml"
    command("tasks", path, "--column", "crew=Aaa", "--machine", "Oven", "--save-profile", profile)
    listing = survey(save(plant(Aaa="1|2|1|3|1|2", Bbb="y|n|y|y|y|n")), profile=profile, columns={"priority": "Aaa"})
    assert (len(listing.tasks), listing.tasks[1].task.crew, listing.tasks[1].task.priority) == (6, 1, 1.5)
    assert "'Bbb' was not used" in asked(listing)[0].text


def test_the_time_that_an_order_took_is_asked_about(read):
    (question,) = asked(read(plant("Hours", **{"Time to complete (h)": "1|2|3|4|5|6"})))
    assert "how long an order took" in question.text


def test_the_first_task_is_no_second_row_of_the_header(read):
    rows = ["No;Check oil;Oven;4 h;Monthly", "Yes;Clean door;Oven;1 h;Weekly", "No;Test probe;Kiln;2 h;Yearly"]
    assert len(read("\n".join(["Aaa;Bbb;Ccc;Duration;Frequency", *rows])).tasks) == 3


def test_a_default_trade_beats_a_guess(read):
    assert read(plant(Zzz="Civil|Civil|Civil|Electrical|Civil|Civil"), default_trade="Fitters").trades == ("Fitters",)


def test_an_answer_that_cannot_be_used_is_told(told, save, refusal):
    assert "no column is headed 'Nots'. Did you mean 'Notes'?" in told(plant(Notes="a|||||"), ignore="Nots")
    path = save(plant(Zzz="ja|nee|ja|ja|ja|ja"))
    assert "row 3: Zzz: 'nee' is neither yes nor no" in refusal(read_tasks, path, columns={"no_stop": "Zzz"})
