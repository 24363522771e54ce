"""How buffers join the machines, and who does each task."""

import graphlib

from bufsched.errors import InputError, located, suggestion
from bufsched.plant.crews import NO_TRADE
from bufsched.plant.plant import Plant
from bufsched.plant.task import Task


def links(plant: Plant) -> tuple[list[int], list[int]]:
    """For each machine, the index of the buffer that it fills, and of the one that it draws on. -1 is none."""
    names = [machine.name for machine in plant.machines]
    index_of = {name: index for index, name in enumerate(names)}
    fills, draws = [-1] * len(names), [-1] * len(names)
    for index, buffer in enumerate(plant.buffers):
        sides = (
            ("from", "fills", fills, buffer.source or names[index : index + 1]),
            ("to", "draws on", draws, buffer.target or names[index + 1 : index + 2]),
        )
        for key, verb, linked, machines in sides:
            with located(f"buffers.{index}: {key}"):
                if not machines:
                    raise InputError("no machine is left for it.", "Name its machines with `from` and `to`.")
                for name in machines:
                    if name not in index_of:
                        raise InputError(f"there is no machine {name!r}.", suggestion(name, names))
                    if (other := linked[index_of[name]]) not in (-1, index):
                        raise InputError(
                            f"machine {name!r} already {verb} buffers.{other}, and a machine {verb} at most one.",
                            "Merge the two buffers, or take the machine off one.",
                        )
                    linked[index_of[name]] = index
    return fills, draws


def flow_order(plant: Plant) -> list[int]:
    """The machines' indexes, each after all those upstream of it."""
    fills, draws = links(plant)
    count = len(fills)
    # Buffers are nodes too, numbered after the machines, so that parallel machines add few edges.
    sorter = graphlib.TopologicalSorter({m: [count + b] if b >= 0 else [] for m, b in enumerate(draws)})
    for machine, buffer in enumerate(fills):
        if buffer >= 0:
            sorter.add(count + buffer, machine)
    try:
        return [node for node in sorter.static_order() if node < count]
    except graphlib.CycleError as error:
        loop = [plant.machines[node].name for node in error.args[1][1:] if node < count]
        path = " → ".join([*loop, loop[0]])
        raise InputError(f"they form a loop, {path}.", "Change a `from` or a `to` to open it.", at="buffers") from None


def parts(plant: Plant) -> list[list[int]]:
    """The indexes of the machines that buffers join, part by part. A lone machine is a part."""
    fills, draws = links(plant)
    parent = list(range(len(plant.buffers)))

    def root(buffer: int) -> int:
        while parent[buffer] != buffer:
            buffer = parent[buffer]
        return buffer

    for filled, drawn in zip(fills, draws, strict=True):
        if filled >= 0 and drawn >= 0:
            parent[root(filled)] = root(drawn)
    groups: dict[int, list[int]] = {}
    for machine, buffer in enumerate(map(max, fills, draws)):
        groups.setdefault(root(buffer) if buffer >= 0 else -1 - machine, []).append(machine)
    return list(groups.values())


def trade_of(plant: Plant, task: Task) -> int:
    """The index of the crew that does a task, or -1 if it takes no people."""
    if not plant.crews or task.trade == NO_TRADE:
        return -1
    names = [crew.name for crew in plant.crews]
    if task.trade in names:
        return names.index(task.trade)
    if task.trade is None and len(names) == 1:
        return 0
    if task.trade is None:
        raise InputError("it is missing, and there are several crews.", f'Use one of: {", ".join(names)}, or "none".')
    alike = [index for index, name in enumerate(names) if name.casefold() == task.trade.casefold()]
    if len(alike) != 1:
        raise InputError(f"there is no crew {task.trade!r}.", f"{suggestion(task.trade, names)} Or add that crew.")
    return alike[0]


def is_planned(plant: Plant, task: Task) -> bool:
    """False for a task that is only listed on its due dates."""
    return task.needs_stop or trade_of(plant, task) >= 0
