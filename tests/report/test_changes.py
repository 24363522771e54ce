import attrs

from bufsched import write
from bufsched.plant.result import Compliance
from bufsched.report.changes_page import changes_page
from tests.report.examples import page_body, page_headlines, plant, replanned, report_of
from tests.report.test_terminal import printed

COUNTS = "1 moved. Of these, 1 was frozen. The plan also reaches further, with 3 more executions on 1 machine."


def test_changes_are_listed_with_their_reasons_and_the_tail_is_summed_up():
    html = changes_page(replanned()[1])
    figures = {label: value for label, (value, _) in page_headlines(html).items()}
    assert figures == {
        "Moved": "1",
        "Dropped": "0",
        "Added": "0",
        "Done": "9",
        "In its window": "80.0%",
        "In its week": "70.0%",
    }
    assert all(text in page_body(html) for text in (COUNTS, "Sun 3 Jan 19:00", "Fri 15 Jan 07:00", "it was not done."))
    assert "Fan" not in page_body(html)
    assert COUNTS in page_body(report_of(*replanned()))


def test_the_terminal_gives_the_changes_and_compliance(capsys):
    text = " ".join(printed(replanned()[1], capsys))
    assert COUNTS in text
    assert "Of 10 executions planned before today, 9 were done: 80.0% in the window, and 70.0% in the planned" in text


def test_a_replan_with_no_change_and_no_past_says_so():
    html = changes_page(attrs.evolve(plant()[1], compliance=Compliance(0, 0, None, None)))
    assert "Nothing in the previous plan has changed." in html
    assert "Done" not in page_headlines(html)


def test_a_fresh_plan_removes_our_list_of_changes_and_no_other(tmp_path):
    assert tmp_path / "changes.html" in write(tmp_path, *replanned())
    write(tmp_path, *plant())
    assert not (tmp_path / "changes.html").exists()
    (tmp_path / "changes.html").write_text("mine")
    write(tmp_path, *plant())
    assert (tmp_path / "changes.html").read_text() == "mine"
