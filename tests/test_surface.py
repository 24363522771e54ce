"""Every released name, argument, attribute, flag and route is still there.

`tests/data/surface.json` is the snapshot. After adding a public name to the docs, `python -m tests.test_surface` adds
it there too. Nothing is ever taken out.
"""

import argparse
import importlib
import inspect
import json
import re
import tempfile
import typing
from pathlib import Path

import attrs
import pytest

from bufsched.cli.dispatch import COMMANDS
from bufsched.web.app import create_app
from bufsched.web.folder import Folder
from bufsched.web.guard import Guard
from bufsched.web.planner import Planner

ROOT = Path(__file__).parent.parent
SNAPSHOT = ROOT / "tests" / "data" / "surface.json"
MODULES = ("bufsched", "bufsched.algebra", "bufsched.backends", "bufsched.charts")


def arguments_of(function):
    """One text for each argument: its position if it has one, its name, and its default."""
    texts = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        text = str(parameter.replace(annotation=parameter.empty))
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            text = f"{position}: {text}"
        texts.append(re.sub(r"=(<|\w+\().*", "=…", text))
    return texts


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("bufsched"):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


def returned_by(function):
    return typing.get_type_hints(function).get("return")


def members_of(kind):
    """By name: the type of an attribute, or a method."""
    members = {field.name: field.type for field in attrs.fields(kind)} if attrs.has(kind) else {}
    members |= inspect.get_annotations(kind)
    for name, member in inspect.getmembers(kind):
        if isinstance(member, property):
            members[name] = returned_by(member.fget)
        elif inspect.isfunction(member):
            members[name] = member
    return {name: member for name, member in members.items() if not name.startswith("_")}


def describe(path, value, surface, named):
    """A class with no public name is known by the path that leads to it, such as `bufsched.Result.cost`."""
    if inspect.isfunction(value):
        surface[path], value, path = arguments_of(value), returned_by(value), f"{path}()"
    for kind in classes_in(value):
        if kind not in named:
            describe_members(path, kind, surface, {*named, kind})


def describe_members(path, kind, surface, named):
    for name, member in members_of(kind).items():
        surface.setdefault(f"{path}.{name}", [])
        describe(f"{path}.{name}", member, surface, named)


def library():
    public = {}
    for module in map(importlib.import_module, MODULES):
        public |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    surface, named = {}, {value for value in public.values() if inspect.isclass(value)}
    for path, value in public.items():
        if inspect.isclass(value):
            surface[path] = [] if issubclass(value, Exception) else arguments_of(value.__init__)
            describe_members(path, value, surface, named)
        else:
            describe(path, value, surface, named)
    return surface


def commands():
    surface = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"bufsched.cli.{name}").configure(parser)
        surface[f"command {name}"] = [flag for action in parser._actions for flag in action.option_strings]
    return surface


def routes():
    with tempfile.TemporaryDirectory() as path:
        folder = Folder(Path(path))
        rules = create_app(folder, Planner(folder), Guard(1, "token")).url_map.iter_rules()
        return {"routes": sorted(f"{method} {rule}" for rule in rules for method in rule.methods & {"GET", "POST"})}


def surface_now():
    return library() | commands() | routes()


def required(arguments):
    return {text for text in arguments if "=" not in text and "*" not in text}


@pytest.fixture(scope="module")
def now():
    return surface_now()


@pytest.fixture(scope="module")
def released():
    return json.loads(SNAPSHOT.read_text(encoding="utf-8"))


def test_no_released_name_is_gone(released, now):
    assert released.keys() - now.keys() == set()


def test_no_released_argument_flag_or_route_is_gone_or_changed(released, now):
    gone = {name: set(parts) - set(now.get(name, parts)) for name, parts in released.items()}
    assert {name: parts for name, parts in gone.items() if parts} == {}


def test_no_released_call_needs_another_argument(released, now):
    calls = [name for name in released.keys() & now.keys() if name.startswith("bufsched")]
    assert [name for name in calls if required(now[name]) - required(released[name])] == []


def add_what_is_documented():
    """The architecture names internal things too, and the reference is made from the snapshot."""
    manual = [page for page in (ROOT / "docs").glob("*.md") if page.stem not in ("architecture", "reference")]
    pages = " ".join(page.read_text(encoding="utf-8") for page in manual)
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`[^`]+`", pages, re.DOTALL))))
    snapshot = json.loads(SNAPSHOT.read_text(encoding="utf-8")) if SNAPSHOT.exists() else {}
    for name, parts in surface_now().items():
        if not name.startswith("bufsched") or set(re.findall(r"\w+", name)) <= words:
            snapshot[name] = list(dict.fromkeys([*snapshot.get(name, []), *parts]))
    lines = [f"{json.dumps(name)}: {json.dumps(snapshot[name], ensure_ascii=False)}" for name in sorted(snapshot)]
    SNAPSHOT.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    add_what_is_documented()
