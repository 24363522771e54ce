import json
import re
import shlex
from datetime import date, datetime, time
from pathlib import Path

import attrs
import pytest

from bufsched import load

SAMPLES = Path(__file__).parents[1] / "data" / "tasklists"
EXPECTED = {
    folder + name: wanted
    for folder in ("", "field/", "exports/")
    for name, wanted in json.loads((SAMPLES / folder / "expected.json").read_text(encoding="utf-8")).items()
}


@pytest.mark.parametrize("name", [name for name in EXPECTED if "refused_naming" not in EXPECTED[name]])
def test_samples_read_as_expected(command, name):
    wanted = EXPECTED[name]
    code, data, err = command("tasks", SAMPLES / name, "--json", *wanted.get("flags", ()))
    assert code == 0
    assert wanted.get("warning", "") in err
    for task, want in zip(data["tasks"], wanted.get("tasks", ()), strict="tasks" in wanted):
        assert {key: task[key] for key in want} == want
    assert len(data["skipped"]) == wanted.get("skipped", 0)
    assert all(row["name"] in err for row in data["skipped"])


@pytest.mark.parametrize("name", [name for name in EXPECTED if "refused_naming" in EXPECTED[name]])
def test_ambiguous_samples_are_refused(command, name):
    code, out, err = command("tasks", SAMPLES / name, "--json")
    assert (code, out) == (2, "")
    assert EXPECTED[name]["refused_naming"] in err
    assert "row 2" in err


@pytest.mark.parametrize(
    ("text", "key", "value"),
    [
        ("Task,Frequency,Hours\nOil,Bianual,2", "every", 17532),
        ("Task,Frequency,Hours\nOil,T3,2", "every", 2191.5),
        ("Task,Frequency,Hours\nOil,30,2", "every", 720),
        ("Task,Frequency,Duration\nOil,Weekly,2", "duration", 2),
        ("Task,Frequency\nOil,Weekly", "duration", 1),
        ("Task,Frequency,Hours\nOil,Weekly,", "duration", 1),
        ("Task,Frequency,Man-hours\nOil,Weekly,6", "duration", 6),
        ("Task;Frequency;Hours\nOil;Weekly;1,125", "duration", 1.125),
        ("Task,Frequency,Hours,Last done\nOil,Weekly,1,03/04/2026", "last_done", "2026-04-03"),
        ("Task,Frequency,Interval,Hours\nOil,Weekly,7,1", "every", 168),
        ("Task,Frequency,Unit,Hours\nOil,7,Weekly,1", "every", 168),
        ("Task,Frequency,Period,Hours\nOil,Weekly,Monthly,1", "every", 168),
    ],
)
def test_the_fix_in_a_message_works_as_a_flag_and_as_a_key(command, save, text, key, value):
    path = save(text)
    code, _, err = command("tasks", path)
    assert code == 2
    flag, entry = re.findall(r'(--[a-z-]+ (?:"[^"]*"|\w+)) \(in a scenario: (.*?)\)', err)[-1]
    assert command("tasks", path, "--json", *shlex.split(flag))[1]["tasks"][0][key] == value
    toml = (
        f'horizon = "1 year"\nstart = 2026-05-01\n[[machines]]\nname = "A"\ntasks = {{ file = "tasks.csv", {entry} }}'
    )
    read = getattr(load(save(toml, "plant.toml")).machines[0].tasks[0], key)
    assert read == (datetime.fromisoformat(value) if key == "last_done" else value)


def test_the_table_shows_columns_tasks_and_skipped_rows(command, save):
    code, out, _ = command(
        "tasks", save("Job,Cycle,Hours,Who\n[red]Oil\x1b[2J,Quincenal,0.5,Ops\nDoor,As needed,1,Ops")
    )
    assert code == 0
    assert "'Cycle' as every" in out
    assert "Not used: 'Who'" in out
    assert re.search(r"2 +\[red\]Oil.* 15 days +30 min +yes", out)
    assert re.search(r"3 +Door +'As needed' is no fixed period", out)
    assert "\x1b" not in out


def test_a_flag_without_its_equals_sign_is_refused(command):
    code, _, err = command("tasks", SAMPLES / "english.csv", "--period", "Bianual")
    assert code == 2
    assert "Bianual=2 years" in err


def test_init_writes_files_that_load_both_ways(command, tmp_path):
    assert command("init", tmp_path / "new" / "plant")[0] == 0
    scenario = load(tmp_path / "new/plant/scenario.toml")
    assert scenario.start == datetime.combine(date.today(), time())
    assert [(m.name, len(m.tasks)) for m in scenario.machines] == [("Mixer", 4), ("Packer", 2)]
    bare = load(tmp_path / "new/plant/tasks.csv", horizon="1 year", shift="Mon-Fri 07:00-15:00", crew=4)
    tasks = [tuple(attrs.evolve(task, trade=None) for task in machine.tasks) for machine in bare.machines]
    assert tasks == [machine.tasks for machine in scenario.machines]
    assert bare.crews[0].shifts == scenario.crews[0].shifts


def test_init_writes_the_examples(command, tmp_path):
    assert command("init", tmp_path, "--examples")[0] == 0
    assert load(tmp_path / "scenarios/thesis/proposed.toml") == load("scenarios/thesis/proposed.toml")


def test_the_starters_commented_keys_are_valid(command, tmp_path):
    command("init", tmp_path)
    path = tmp_path / "scenario.toml"
    text = path.read_text()
    examples = re.findall(r"^# (\w+ = .*)", text, re.MULTILINE)
    assert len(examples) > 4
    replaced = {
        "tasks": 'tasks = { file = "tasks.csv", blank_dates = "unknown" }\n',
        "shifts": 'size = 4\nhours = "Mon-Fri 07:00-15:00"\n',
    }
    for line in examples:
        changed = text.replace(f"# {line}", line)
        path.write_text(changed.replace(replaced.get(line.split()[0], ""), "", 2))
        assert len(load(path).machines) == 2


@pytest.mark.parametrize("name", ["scenario.toml", "tasks.csv"])
def test_init_never_overwrites(command, tmp_path, name):
    (tmp_path / name).write_text("mine")
    code, _, err = command("init", tmp_path)
    assert code == 2
    assert name in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


@pytest.mark.parametrize("source", [("scenario.toml",), ("tasks.csv", "--horizon", "3 months")])
def test_the_starter_solves_and_its_plan_reads_back(command, tmp_path, source):
    command("init", tmp_path)
    given = (tmp_path / source[0], *source[1:])
    code, solved, _ = command("solve", *given, "--time-limit", 2, "--json", "--out", tmp_path / "plan")
    assert (code, [machine["name"] for machine in solved["machines"]]) == (0, ["Mixer", "Packer"])
    for name in ("plan.csv", "plan.xlsx", "result.json"):
        code, checked, _ = command("check", given[0], tmp_path / "plan" / name, *given[1:], "--json")
        assert (code, checked["machines"]) == (0, solved["machines"])
