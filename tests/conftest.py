import json
import logging
import signal
import warnings

import openpyxl
import pytest
from hypothesis import HealthCheck, Phase, settings

from bufsched import InputError
from bufsched.cli.main import main
from bufsched.planning.warmup import warm_up


def pytest_addoption(parser):
    parser.addoption("--shrink", action="store_true", help="shrink a failing draw, which can take minutes of MILPs")


def pytest_configure(config):
    """Hypothesis draws the same examples on every run, unless it is given `--hypothesis-seed`."""
    settings.register_profile(
        "bufsched",
        derandomize=config.getoption("--hypothesis-seed") is None,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.explicit, Phase.generate, *([Phase.shrink] if config.getoption("--shrink") else [])],
    )
    settings.load_profile("bufsched")


@pytest.fixture(autouse=True, scope="session")
def _ctrl_c_is_heard():
    """A background job starts with SIGINT ignored, and would pass that on to the processes that tests start."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True, scope="session")
def _the_search_is_compiled():
    assert warm_up()


@pytest.fixture(autouse=True)
def forgiven_faults():
    """Faults that bufsched turns into warnings still fail a test, unless it clears this list."""
    faults, logger, handler = [], logging.getLogger("bufsched"), logging.Handler()
    handler.emit = lambda record: faults.append(record.exc_info[1])
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    yield faults
    logger.removeHandler(handler)
    if faults:
        raise faults[0]


@pytest.fixture
def save(tmp_path):
    """Write text, bytes, or a workbook given as {sheet: rows}. `edit` may change the workbook before it is saved."""

    def write(content, name="tasks.csv", edit=None):
        path = tmp_path / name
        if isinstance(content, dict):
            path, book = path.with_suffix(".xlsx"), openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            if edit:
                edit(book)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def refusal():
    """The message of the InputError that a call must raise."""

    def message(function, *args, **options):
        with pytest.raises(InputError) as caught:
            function(*args, **options)
        return str(caught.value)

    return message


@pytest.fixture
def command(capsys):
    """Run the command. Gives the exit code, standard output (parsed, with --json) and standard error."""

    def run(*args):
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            code = main(list(map(str, args)))
        out, err = capsys.readouterr()
        return code, json.loads(out) if "--json" in args and out else out, err

    return run
