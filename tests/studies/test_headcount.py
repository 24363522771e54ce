from datetime import date

from bufsched import Crew, Machine, Scenario, Task, sweep
from bufsched.report.sweep_words import headcount_lines


def test_a_sweep_over_a_crews_size_says_how_many_people_are_needed(serial, tmp_path):
    # Three machines each need a whole shift of one person on Monday.
    job = Task("Service", duration="8 h", first_due="7 h")
    scenario = Scenario(
        start=date(2027, 1, 4),
        horizon="1 week",
        crews=[Crew("Fitters", size=1, hours="Mon-Fri 07:00-15:00")],
        machines=[Machine(name, [job]) for name in "ABC"],
    )
    result = sweep(scenario, {"crews.Fitters.size": [4, 0, 1, 2, 3]}, executor=serial, time_limit=2, out=tmp_path)
    (curve,) = result.headcounts
    assert (curve.sizes, curve.overdue_hours, curve.enough) == ((1, 2, 3, 4), (72, 24, 0, 0), 3)
    assert [row["overdue_hours"] for row in result.table()] == [0, None, 72, 24, 0]
    assert "never has more than 0 on shift" in result.cases[1].error
    assert headcount_lines(curve)[:2] == [
        "With 3 people, none of this trade's work is overdue.",
        "With 2 people, it is overdue by 24 h in all.",
    ]
    assert "People on the shift" in (tmp_path / "sweep.html").read_text()
