"""Stand-ins for what Windows does, and folders that were written elsewhere."""

import mimetypes
import os
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from bufsched import InputError
from bufsched.web import editing, plans
from bufsched.web.folder import Folder
from tests.web.conftest import Site

WORKER = """
import os, pickle, sys
from bufsched.web import worker

def make(*_):
    print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), file=sys.stderr, flush=True)
    os._exit(0)

worker._make, pickle.load = make, lambda _: (sys.argv[1], None, None)
worker.Folder = str
worker.main()
"""


def denied(*_):
    raise PermissionError(13, "Access is denied")


def test_the_worker_plans_with_no_thread_reading_standard_input(tmp_path):
    done = subprocess.run([sys.executable, "-c", WORKER, tmp_path], input="", capture_output=True, text=True)
    assert done.stderr.strip() == "True"


def test_the_script_is_served_as_one_whatever_the_registry_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    with closing(Site(tmp_path)) as site:
        script = next(Path(site.app.static_folder).glob("*.js")).name
        assert site.get(f"/static/{script}").mimetype == "text/javascript"


def test_a_finished_plan_outlives_a_refused_rename(tmp_path, monkeypatch):
    folder = Folder(tmp_path)
    first, second = (plans.new_draft(folder, {"made.json": note, "plan.csv": b"rows"}) for note in (b"1", b"2"))
    monkeypatch.setattr(os, "replace", denied)
    monkeypatch.setattr("bufsched.disk.atomic._PAUSES", ())
    assert plans.adopt(folder, first) == 1
    monkeypatch.setattr(shutil, "copytree", lambda *_, **__: denied())
    with pytest.raises(InputError, match=second.name):
        plans.adopt(folder, second)
    plans.discard(first)
    plans.discard(second)
    assert sorted(path.parent.name for path in tmp_path.glob("plans/*/plan.csv")) == [second.name, "001"]


def test_a_table_can_be_added_to_a_file_with_no_final_newline(tmp_path):
    (tmp_path / "scenario.toml").write_text('[[crews]]\nname = "Fitters"')
    folder = Folder(tmp_path)
    document = folder.document()
    editing.add_table(document, "crews")["name"] = "Wiring"
    folder.save(document)
    assert folder.values() == {"crews": [{"name": "Fitters"}, {"name": "Wiring"}]}


def test_the_pages_folder_of_release_1_1_opens(tmp_path):
    with closing(Site(shutil.copytree(Path(__file__).parents[1] / "data/release1.1", tmp_path / "site"))) as site:
        saved = plans.saved_plans(site.folder)
        assert [each.order.title for each in saved] == ["Re-plan of plan 1", "Fresh plan"]
        assert saved[0].order.scenario(site.folder, saved[0].path).start == saved[0].result.start
