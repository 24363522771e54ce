"""Small checked plans whose figures can be worked out by hand. No solver is needed."""

import json
import re

import attrs

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Plan, Scenario, Stop, Task, check
from bufsched.plant.result import EXTENDED, FROZEN_BUT, LEFT_FOR_LATER, Change, Compliance
from bufsched.report.plan_page import plan_page
from bufsched.scenario.scenario import scenarios_of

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


def plant(*, names=("Press", "Lathe", "Oven", "Fan", "Saw"), trades=("Fitters", "Sparks")):
    """Five machines share one fitter, so the last one's service waits a day past its window, in week 2.

    A service takes 8 h and includes the oiling. Electricians are unlimited, and their job runs from Friday to Monday.
    """
    service = Task(
        "Service", "4 weeks", 8, first_due="2027-01-11", max_early=0, max_late="80 h", trade=trades[0], includes=["Oil"]
    )
    oil = Task("Oil", "4 weeks", 1, first_due="2027-01-20", trade=trades[0])
    wire = Task("Rewire", duration=4, first_due="2027-01-08 13:00", trade=trades[1], crew=2, needs_stop=False)
    machines = [
        Machine(name, [oil, service, *([wire] if name == names[0] else [])], hours="Mon-Fri 09:00-22:00")
        for name in names
    ]
    crews = [Crew(trades[0], size=1, hours="Mon-Fri 07:00-15:00"), Crew(trades[1], hours="Mon-Fri 07:00-15:00")]
    scenario = Scenario(name="Plant", start="2027-01-04", horizon="3 weeks", machines=machines, crews=crews)
    services = [Stop(name, 175 + 24 * day, ["Service"]) for day, name in enumerate(names)]
    return scenario, check(scenario, Plan([*services, Stop(names[0], 109, ["Rewire"])]))


def replanned(moves=1):
    scenario, result = plant()
    changes = [
        Change("moved", "Saw", "Service", -5.0, 271.0 + n, f"{FROZEN_BUT}it was not done.") for n in range(moves)
    ]
    changes += [Change("added", "Fan", "Oil", None, 500.0, why) for why in (EXTENDED, EXTENDED, LEFT_FOR_LATER)]
    return scenario, attrs.evolve(result, changes=tuple(changes), compliance=Compliance(10, 9, 0.8, 0.7))


def network():
    """Two pumps in parallel feed a filter that works by day and slows down. A kiln stands alone."""
    machines = [
        Machine(
            "Filter", [Task("Cloth", 150, 4)], rate=[("2027-01-04", 10), ("2027-01-11", 6)], hours="Mon-Sun 06:00-18:00"
        ),
        Machine("Kiln", [Task("Brick", 150, 5)], rate=3),
        *(Machine(name, [Task("Seal", 150, 6)], rate=5) for name in ("P1", "P2")),
    ]
    buffers = [Buffer(2, source=["P1", "P2"], target="Filter")]
    costs = Costs(lost_demand=10, holding=0.01)
    scenario = Scenario(start="2027-01-04", horizon=240, step=1, machines=machines, buffers=buffers, costs=costs)
    starts = {"Filter": 150, "Kiln": 150, "P1": 154, "P2": 144}
    return scenario, check(scenario, Plan(Stop(m.name, starts[m.name], [m.tasks[0].name]) for m in machines))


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


def report_of(scenario, result):
    return plan_page(scenarios_of(scenario), result)
