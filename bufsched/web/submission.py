"""Write the settings form into the scenario file, and put what the library refuses beside its field."""

import re
from collections.abc import Iterable
from typing import Any

from bufsched import InputError
from bufsched.disk.text import folded
from bufsched.files.document import place_of
from bufsched.plant.units import NO_START
from bufsched.scenario.validation import too_few_people
from bufsched.web import fields
from bufsched.web.editing import Table, add_table, drop_tables, put, tables
from bufsched.web.fields import Field
from bufsched.web.form import Form, rows


class Submission:
    """A form that was sent, written into `document`. Only the fields that were changed are touched."""

    def __init__(self, document: Table, before: Form, form: Form) -> None:
        self._before, self._form = before, {name: text.strip() for name, text in form.items()}
        #: What is wrong, by the name of its field.
        self.errors: dict[str, str] = {}
        #: Each field's name, by the place that the library's messages give its key.
        self._names: dict[str, str] = {}
        #: The name of each trade's first `size` field, by the kind of fault that says it is too small.
        self._sizes: dict[str, str] = {}
        self._write(document, (*fields.CALENDAR, *fields.COSTS), "", "")
        self._write_machines(document)
        self._write_crews(document)
        self._write_buffers(document)

    def blame(self, error: InputError) -> list[str]:
        """Put each fault beside its field, and give back those that have none."""
        rest = []
        for fault in error.faults:
            path = f"{fault.place}: "
            place = max((place for place in self._names if path.startswith(place)), key=len, default="")
            if fault.kind == NO_START:
                self.errors.setdefault("start", "Hours, holidays and dates need a start. Give one.")
            elif place:
                self.errors.setdefault(self._names[place], _for_the_form(str(fault).removeprefix(place)))
            elif fault.kind in self._sizes:
                task = fault.place.removesuffix(": crew")
                self.errors.setdefault(self._sizes[fault.kind], _for_the_form(task + fault.text.removeprefix("it")))
            elif path.endswith(": trade: ") or path.startswith("crew"):
                self.errors["crews"] = f"{self.errors.get('crews', '')}\n{fault}".strip()
            else:
                rest.append(str(fault))
        return rest

    def _value(self, field: Field, name: str) -> Any:
        try:
            return field.parse(self._form[name]) if self._form.get(name) else None
        except InputError as error:
            self.errors[name] = str(error)
            return None

    def _write(self, table: Table, shown: Iterable[Field], row: str, place: str) -> None:
        for field in shown:
            name = self._names[f"{place}{field.key.replace('.', ': ')}: "] = row + field.key
            if name in self._form and self._form[name] != self._before.get(name, ""):
                put(table, field.key, self._value(field, name))

    def _write_machines(self, document: Table) -> None:
        for index, machine in enumerate(tables(document, "machines")):
            row, place = f"machines.{index}.", f"{place_of('machines', index, machine)}: "
            self._write(machine, fields.MACHINE, row, place)
            if not self._form.get(f"{row}hours") and "hours" in self._form:
                self._names[f"{place}hours: "] = "hours"
                if fields.RUNS.show(machine.get("hours")) != self._form["hours"]:
                    put(machine, "hours", self._form["hours"] or None)

    def _write_crews(self, document: Table) -> None:
        trades, before = _trades(self._form), _trades(self._before)
        self.errors |= {f"{row}name": "Name the trade." for row in trades.pop("", [])}
        gone = [index for index, crew in enumerate(tables(document, "crews")) if crew.get("name") not in trades]
        drop_tables(document, "crews", gone)
        crews = {crew["name"]: crew for crew in tables(document, "crews")}
        for trade, trade_rows in trades.items():
            crew = crews[trade] if trade in crews else add_table(document, "crews")
            put(crew, "name", trade)
            self._sizes[too_few_people(trade)] = f"{trade_rows[0]}size"
            for field in (fields.TRADE, *fields.SHIFT):
                self._names[f"crew {trade!r}: {field.key}: "] = trade_rows[0] + field.key
                for index, row in enumerate(trade_rows):
                    self._names[f"crew {trade!r}: shifts.{index}: {field.key}: "] = row + field.key
            if _shift_texts(self._form, trade_rows) != _shift_texts(self._before, before.get(trade, [])):
                self._write_shifts(crew, trade_rows)

    def _write_shifts(self, crew: Table, trade_rows: list[str]) -> None:
        shifts = [{field.key: self._value(field, row + field.key) for field in fields.SHIFT} for row in trade_rows]
        is_listed = len(trade_rows) > 1 or "shifts" in crew
        for key, value in shifts[0].items():
            put(crew, key, None if is_listed else value)
        if is_listed:
            put(crew, "shifts", [{key: value for key, value in each.items() if value is not None} for each in shifts])

    def _write_buffers(self, document: Table) -> None:
        before, filled = rows(self._before, "buffers"), _filled(self._form, "buffers")
        drop_tables(document, "buffers", [index for index, row in enumerate(before) if row not in filled])
        kept = dict(zip([row for row in before if row in filled], tables(document, "buffers"), strict=True))
        for index, row in enumerate(filled):
            buffer = kept[row] if row in kept else add_table(document, "buffers")
            self._write(buffer, fields.BUFFER, row, f"buffers.{index}: ")


def _filled(form: Form, part: str) -> list[str]:
    return rows({name: text for name, text in form.items() if text}, part)


def _trades(form: Form) -> dict[str, list[str]]:
    """The rows of each trade, which are its shifts, under its first spelling."""
    spellings: dict[str, str] = {}
    trades: dict[str, list[str]] = {}
    for row in _filled(form, "shifts"):
        name = form.get(f"{row}name", "")
        trades.setdefault(spellings.setdefault(folded(name), name), []).append(row)
    return trades


def _shift_texts(form: Form, trade_rows: list[str]) -> list[str]:
    return [form.get(row + field.key, "") for row in trade_rows for field in fields.SHIFT]


def _for_the_form(message: str) -> str:
    """The library's advice, without the keys and quotes that only the file needs."""
    message = re.sub(r"(like|or) (?:\w+ = )?\"([^\"]*)\"", r"\1 \2", message).replace("`", "")
    message = re.sub(r"like \w+ = ", "like ", message).replace(", or as a list", "")
    return fields.sentence(message)
