"""Tell apart the tasks of a machine that share a name, as "Inspect" does when it is both monthly and yearly."""

from collections import defaultdict

import attrs

from bufsched.files.problems import quoted
from bufsched.files.table import Row, Table
from bufsched.plant.units import span_text
from bufsched.tasklist.listing import ListedTask
from bufsched.tasklist.options import how
from bufsched.tasklist.remarks import Remarks


@attrs.frozen
class Found:
    """A task, where it was found, and its component and code, which may set it apart."""

    listed: ListedTask
    table: Table
    row: Row
    component: str
    code: str


def with_unique_names(found: list[Found], problems: Remarks, warnings: Remarks) -> list[ListedTask]:
    groups: dict[tuple[str | None, str], list[int]] = defaultdict(list)
    for index, each in enumerate(found):
        groups[each.listed.machine, each.listed.task.name].append(index)
    tasks = [each.listed for each in found]
    for (_, name), indices in groups.items():
        if len(indices) == 1:
            continue
        twins = [found[index] for index in indices]
        for index, twin, suffix in zip(indices, twins, _suffixes(twins, problems), strict=False):
            task = attrs.evolve(twin.listed.task, name=f"{name} ({suffix})" if suffix else name)
            tasks[index] = attrs.evolve(twin.listed, task=task)
            if suffix:
                subject = f"{quoted(name)} is now {quoted(task.name)}"
                warnings.add(twin.table, twin.row, ", since its machine has another task of that name.", subject)
    return tasks


def _suffixes(twins: list[Found], problems: Remarks) -> list[str]:
    components, codes = [twin.component for twin in twins], [twin.code for twin in twins]
    periods = [span_text(twin.listed.task.every) for twin in twins]
    both = [", ".join(filter(None, pair)) for pair in zip(components, periods, strict=True)]
    for suffixes in (components, periods, both, codes):
        if len(set(suffixes)) == len(twins):
            return suffixes
    # Nothing shows these to be different work, and planning one job twice would be a silent error.
    first: dict[tuple[str, str], Found] = {}
    for twin, key in zip(twins, zip(both, codes, strict=True), strict=True):
        if (other := first.setdefault(key, twin)) is not twin:
            fix = f"name the column that tells them apart with {how('columns', 'HEADER', 'component')}"
            if other.table is not twin.table:
                fix = f"read one sheet with {how('sheet', other.table.name)}"
            subject = f"duplicate name {quoted(twin.listed.task.name)}: {other.table.place(other.row)} "
            problems.add(
                twin.table, twin.row, f"has it too, with the same period. Rename or remove one, or {fix}.", subject
            )
    if len(first) < len(twins):
        return []
    return [", ".join(filter(None, pair)) for pair in zip(both, codes, strict=True)]
