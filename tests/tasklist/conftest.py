import pytest

from bufsched.report.outlook import said
from bufsched.tables.tasklist.reader import survey

#: A Monday.
START = "2027-01-04"


@pytest.fixture
def read(save):
    """A list that must have no problems, as it is read for a plan from START."""

    def listing(content, **options):
        found = survey(save(content), START, **options)
        assert not found.problems
        return found

    return listing


@pytest.fixture
def due(read):
    """The next three due dates of each task, as "month-day" in 2027, and with the year otherwise."""

    def dates(content, **options):
        times = (said(listed, START)[1] for listed in read(content, **options).tasks)
        return [" ".join(f"{day:%Y-%m-%d}".removeprefix("2027-") for day in days) for days in times]

    return dates


@pytest.fixture
def told(read):
    """All the warnings of a list, as one text."""
    return lambda content, **options: "\n".join(remark.text for remark in read(content, **options).warnings)
