"""Tiny scenarios, each with the blocks of rows without which the exact MILP gives it a wrong answer."""

from datetime import datetime

import attrs

from bufsched import Blackout, Buffer, Costs, Crew, Machine, Plan, Scenario, Shift, Stop, Task
from bufsched.plant.carried import Carried

MONDAY, ALWAYS = datetime(2027, 1, 4), [Crew("Fitters", [Shift()])]


def lone(*tasks, machine=(), horizon=24, step=4, start=MONDAY, **keys):
    return Scenario(horizon=horizon, step=step, start=start, machines=[Machine("A", tasks, **dict(machine))], **keys)


def once(name, due, duration, early=0, late=0, **keys):
    return Task(name, None, duration, first_due=due, max_early=f"{early} h", max_late=f"{late} h", **keys)


def dated(name, every, duration, **keys):
    return Task(name, every, duration, anchor="calendar", **keys)


def kept(task, *starts):
    return Carried(kept=Plan(Stop("A", start, task) for start in starts))


_PLAIN = lone(Task("a", 12, 4, tolerance="2 h", last_done=-11), costs=Costs(stop=2, downtime=1))
_ONE_AT_A_TIME = lone(
    once("a", 4, 6), once("b", 4, 6, late=8), machine={"crew": 1}, costs=Costs(downtime=1, late=1, stop=2)
)
# Its least rate makes more than is worth making, so a longer stop would pay.
_RATHER_DOWN = lone(
    once("a", 12, 1, early=8, late=8),
    once("b", 500, 6),
    machine={"rate": 1, "min_rate": 0.75},
    costs=Costs(production=2, early=5, late=5),
    crews=ALWAYS,
)
# The first period ends on Friday evening, and the next window closes that morning, since the job must be finished.
_OVERTAKING = lone(
    Task("a", 30, 10, last_done="unknown", statutory=True),
    start=datetime(2027, 1, 7, 12),
    horizon=132,
    step=12,
    crews=[Crew("Fitters", [Shift("Mon-Fri 00:00-14:00")])],
    costs=Costs(late=0.5),
)

WITNESSES = [
    # Stops without crews.
    (_ONE_AT_A_TIME, ["stops_do_not_overlap", "crew_limit"]),
    (_PLAIN, ["execution_needs_a_stop", "not_too_late"]),
    (
        lone(
            Task("a", 12, 4, tolerance="4 h"),
            machine={"rate": 1, "min_rate": 0.75},
            costs=Costs(production=2, early=9, late=9),
        ),
        ["stop_lasts_as_its_longest_task"],
    ),
    # Stops and people with crews.
    (
        attrs.evolve(_ONE_AT_A_TIME, crews=[Crew("Fitters", [Shift(size=2, cost=1.5)])]),
        ["crew_limit", "dearer_people_are_paid"],
    ),
    (attrs.evolve(_PLAIN, crews=ALWAYS), ["execution_needs_a_stop", "not_too_late"]),
    (
        lone(Task("a", 12, 6, max_early="2 h", last_done=-11), crews=ALWAYS, costs=Costs(stop=2, downtime=1)),
        ["downtime_begins_with_a_stop"],
    ),
    (
        lone(Task("a", 8, 1, crew=2), Task("b", 19, 6, needs_stop=False), crews=[Crew("Fitters", size=2)]),
        ["people_on_shift"],
    ),
    (_RATHER_DOWN, ["stop_begins_with_an_execution", "stop_ends_with_an_execution"]),
    (
        lone(dated("a", 8, 10, needs_stop=False, max_late="7 h"), crews=ALWAYS, costs=Costs(late=1)),
        ["task_does_not_overlap"],
    ),
    (
        lone(
            Task("a", 100, 6),
            once("b", 8, 1),
            crews=ALWAYS,
            costs=Costs(stop=2, downtime=0),
            carried=Carried(under_way=Plan([Stop("A", -2, "a")])),
        ),
        ["stop_under_way_goes_on_with_an_execution"],
    ),
    # Windows.
    (
        lone(Task("a", 11, 4, tolerance="5 h", last_done=-27.5), machine={"blackouts": [Blackout(13, 19)]}, horizon=16),
        ["only_open_windows_are_skipped"],
    ),
    (
        lone(dated("a", 14, 4, last_done=-35), horizon=20, crews=ALWAYS, costs=Costs(late=3, overdue=0.5)),
        ["calendar_dates_are_skipped_last"],
    ),
    (
        lone(
            Task("a", on="last day", duration=1),
            Task("b", 25, 2.5, last_done=-22.5),
            start=datetime(2027, 1, 30, 16),
            horizon=48,
            step=8,
            crews=ALWAYS,
            costs=Costs(late=0.5),
        ),
        ["not_too_early", "shift_from_end_of_day"],
    ),
    (
        lone(Task("a", 20, 1, max_early="12 h", last_done="unknown"), costs=Costs(early=1), carried=kept("a", 0, 12)),
        ["kept_executions_stay", "one_phase_is_chosen", "shift_from_due"],
    ),
    (_OVERTAKING, ["overtaking_window_is_overdue"]),
    # Tasks that include others.
    (
        lone(once("major", 4, 4, includes="minor"), Task("minor", 20, 1, first_due=90, max_late="4 h"), horizon=40),
        ["includer_does_the_task", "idle_adds_up"],
    ),
    (
        lone(Task("major", 10, 4, last_done=-3, includes="minor"), dated("minor", 12, 2.5), horizon=22.5, crews=ALWAYS),
        ["included_needs_an_includer", "included_not_too_early", "included_not_too_late"],
    ),
    (
        lone(
            dated("minor", 11, 1, max_early="4 h", last_done=-27.5),
            dated("major", 18, 6, last_done=-45, includes="minor"),
            horizon=20,
            crews=[Crew("Fitters", [Shift(["Mon-Sun 00:00-05:00", "Mon-Sun 12:00-18:00"])])],
            costs=Costs(late=3, overdue=0.5),
        ),
        ["done_before_adds_up", "includer_answers_no_earlier_date", "passed_date_is_answered"],
    ),
    (
        lone(
            dated("minor", 11, 4, max_early="6 h", max_late=0, last_done=-27.5),
            once("major", 0, 4, includes="minor"),
            horizon=12,
            costs=Costs(early=0.25, stop=2),
        ),
        ["includer_answers_no_later_date"],
    ),
    # Lines.
    (
        Scenario(
            horizon=14.5,
            step=4,
            machines=[
                Machine("A", [Task("a", 13, 4, max_late="5 h", last_done=-3)], rate=1.5, min_rate=0.75),
                Machine("B", rate=1.5),
                Machine("C", [Task("c", 9, 6, max_late="6 h", last_done=-3)], rate=1),
            ],
            buffers=[Buffer(8), Buffer(8, safety_stock=1)],
            costs=Costs(lost_demand=1, holding=0.3, overflow=0.5, downtime=1),
        ),
        ["output_from_min_rate", "output_up_to_rate", "shortfall_counts", "stock_balance"],
    ),
    (
        Scenario(
            horizon=20,
            step=4,
            machines=[Machine("A", [once("a", 8, 6)], rate=3), Machine("B", rate=1)],
            buffers=[Buffer(2)],
            costs=Costs(lost_demand=10, overflow=0.5),
        ),
        ["overflow_counts"],
    ),
]

#: The blocks that only tighten the relaxation, each with a scenario that has some of their rows and several plans.
CUTS = [
    (
        lone(
            Task("a", 9, 6, tolerance="4 h"),
            Task("b", 13, 2.5, tolerance="4 h", crew=2),
            crews=[Crew("Fitters", size=2)],
            horizon=20,
            costs=Costs(stop=2),
        ),
        [
            "no_stop_begins_in_an_execution",
            "task_is_done_once_in_a_stop",
            "people_work_in_stops",
            "touching_stops_are_one",
        ],
    ),
    (
        Scenario(
            horizon=28,
            step=4,
            machines=[Machine("A", [Task("a", 10, 2.5, tolerance="4 h")], rate=1.5), Machine("B", rate=1)],
            buffers=[Buffer(8)],
            costs=Costs(lost_demand=10, holding=0.3),
        ),
        ["unmet_demand_adds_up", "stock_covers_stops"],
    ),
    (
        lone(
            dated("minor", 7, 1, tolerance="6 h"),
            Task("major", 9, 1, tolerance="4 h", includes="minor"),
            horizon=16,
            costs=Costs(early=1, late=1),
        ),
        ["includer_answers_one_date"],
    ),
    (
        lone(Task("minor", 7, 1, tolerance="4 h"), Task("major", 9, 1, tolerance="4 h", includes="minor"), horizon=16),
        ["only_open_windows_are_passed"],
    ),
]
