"""Small checked plans whose figures can be worked out by hand. No solver is needed."""

import json
import re

from bufsched.checker.check import check
from bufsched.plant.equipment import Blackout, Buffer, Costs, Machine, Task
from bufsched.plant.plan import Plan, Stop
from bufsched.plant.scenario import Scenario

HOSTILE = (
    "=1+1",
    "<script>window.hacked=1</script>",
    '</script><img src="x" onerror="window.hacked=1">',
    '<a href="page.html">link</a><b>bold</b><br>&amp;',
    "%{x} $a^2$ {{ 7*7 }}",
    "[bold red]rich[/] :smile:",
    "bell\x07 escape\x1b[2J \u202eturned",
    "two\nlines\r\nEND:VEVENT",
    "#N/A",
    "_x0041_ 'quoted', \"twice\"; C:\\New",
    "007",
    "Lubricación ñ 点検",
)


def pump(*, start="2027-01-04", name="Pump", **keys):
    """Two tasks share a stop at hours 96 and 204: 16 h, against 24 h on their due dates."""
    tasks = [Task("Oil", 100, 4), Task("Seal", 100, 8)]
    scenario = Scenario(
        name="Works", horizon=300, start=start, step=4, tolerance="10%", machines=[Machine(name, tasks)], **keys
    )
    return scenario, check(scenario, Plan(Stop(name, at, ["Oil", "Seal"]) for at in (96, 204)))


def line(*, rules="exact", start=None):
    """A stops for 10 h with 4 units in stock, so B starves of 6. B's own stop loses 5 more."""
    scenario = Scenario(
        name="Line",
        horizon=200,
        start=start,
        rules=rules,
        step=1,
        machines=[Machine("A", [Task("A1", 100, 10)], rate=2), Machine("B", [Task("B1", 150, 5)], rate=1)],
        buffers=[Buffer(4)],
        costs=Costs(lost_demand=100, production=1, holding=0.1),
    )
    return scenario, check(scenario, Plan([Stop("A", 100, ["A1"]), Stop("B", 150, ["B1"])]))


def workshop():
    """A blackout, an overdue task, a task that needs no stop, and one that is not yet due."""
    tasks = [
        Task("Belt", 100, 2, last_done=-200),
        Task("Look", 60, 1, needs_stop=False),
        Task("Paint", 1000, 5),
    ]
    machine = Machine("Press", tasks, blackouts=[Blackout(30, 50)])
    scenario = Scenario(horizon=150, start="2027-01-04", step=1, machines=[machine])
    return scenario, check(scenario, Plan(Stop("Press", at, ["Belt"]) for at in (0, 102)))


def hostile(*, start=100):
    """Every name is a trap. With another `start` than 100, they are all in violations too."""
    first, last = HOSTILE[2], HOSTILE[4]
    scenario = Scenario(
        name=HOSTILE[1],
        horizon=150,
        start="2027-01-04",
        step=1,
        machines=[Machine(first, [Task(name, 100, 5) for name in HOSTILE], rate=2), Machine(last, rate=1)],
        buffers=[Buffer(3)],
        costs=Costs(lost_demand=10, holding=0.1),
    )
    return scenario, check(scenario, Plan([Stop(first, start, HOSTILE)]))


def traces(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def page_figures(html):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


def page_body(html):
    """What a page shows outside its charts."""
    return re.sub(r"<script.*?</script>", "", html[html.index("<body>") : html.index("</footer>")])


def page_headlines(html):
    found = re.findall(r'<dt>(.*?)</dt><dd>(.*?)</dd><dd class="note">(.*?)</dd>', page_body(html))
    return {label: (value, note) for label, value, note in found}
