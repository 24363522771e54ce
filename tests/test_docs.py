"""The docs' examples run, page by page, and their links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from bufsched.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: A block may name the file that it is, as in ```csv title="tasks.csv".
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
#: A command, and the lines of its output that are shown under it.
COMMAND = re.compile(r"^\$ bufsched (.*)\n((?:[^$\n].*\n|\n)*)", re.MULTILINE)


def assert_shown(shown, printed):
    """Each line is printed, in this order. Three dots stand for anything."""
    lines = iter(printed.splitlines())
    for line in filter(None, shown.splitlines()):
        pattern = re.escape(line).replace(re.escape("..."), ".*")
        assert line == "..." or any(re.fullmatch(pattern, each.rstrip()) for each in lines), (line, printed)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, name, text) for kind, name, text in blocks if name or kind in ("python", "console", "output")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for kind, name, text in examples(page):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif kind == "python":
            capsys.readouterr()
            exec(compile(text, page.name, "exec"), names)
        elif kind == "output":  # What the block before it prints.
            assert capsys.readouterr().out == text
        else:
            for command, shown in COMMAND.findall(text.replace("\\\n", "")):
                capsys.readouterr()
                assert main(shlex.split(command, comments=True)) == 0, command
                assert_shown(shown, capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["reference"](), "run python docs/make_reference.py"
