"""Write docs/reference.md from the signatures and docstrings of the public names: `python docs/make_reference.py`."""

import importlib
import inspect
import json
import re
import textwrap
import typing
from pathlib import Path

import attrs

PAGE = Path(__file__).with_name("reference.md")
#: Which methods and attributes are public is settled there.
RELEASED = json.loads((PAGE.parents[1] / "tests/data/surface.json").read_text(encoding="utf-8"))
MODULES = ("bufsched", "bufsched.charts", "bufsched.algebra", "bufsched.backends")
#: Besides the attrs classes. Users get the other classes from a call, or only catch them.
MADE_BY_USERS = ("bufsched.algebra.Model",)
OPENING = """\
# Reference

Every public function and class, with its arguments. [The library](library.md) gives an overview.
[The scenario file](scenario.md) explains each field of a scenario, and [the result file](files.md) those of a result.
`python docs/make_reference.py` writes this page from the docstrings.
"""


def signature(name, function, hidden=()):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", *hidden)
    ]
    text = re.sub(r"Allowance\(share=([\d.]+), hours=0.0\)", r"\1", str(inspect.Signature(parameters)))
    return "\n".join(["```text", *textwrap.wrap(name + text, 110, subsequent_indent="    "), "```"])


def members(path, kind):
    """The public methods of a class that users reach by this path."""
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if f"{path}.{name}" in RELEASED:
            yield signature(f"{path.rpartition('.')[2].replace('()', '(…)')}.{name}", method)
            yield inspect.getdoc(method) or ""


def entry(path, value):
    name = path.rpartition(".")[2]
    yield f"### `{name}`"
    if inspect.isfunction(value) or path in MADE_BY_USERS:
        yield signature(name, value)
    elif attrs.has(value):
        yield signature(name, value, [field.name for field in attrs.fields(value) if "internal" in field.metadata])
    yield inspect.getdoc(value)
    returned = typing.get_type_hints(value).get("return") if inspect.isfunction(value) else None
    if inspect.isclass(value):
        for field, member in inspect.getmembers(value, lambda member: isinstance(member, property)):
            if f"{path}.{field}" in RELEASED:
                yield f"`{name}.{field}`: {inspect.getdoc(member)}"
        yield from members(path, value)
    elif inspect.isclass(returned) and (names := attributes(f"{path}()", returned)):
        yield f"What it returns has {', '.join(f'`{name}`' for name in names)}."
        yield from members(f"{path}()", returned)


def attributes(path, kind):
    return [name for name in dir(kind) if f"{path}.{name}" in RELEASED]


def reference():
    parts = [OPENING.rstrip()]
    for module in map(importlib.import_module, MODULES):
        parts.append(f"## `{module.__name__}`")
        for name in module.__all__:
            parts += filter(None, entry(f"{module.__name__}.{name}", getattr(module, name)))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
