"""Single cells: periods, durations, numbers and dates."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given, strategies as st

from bufsched.plant.units import DAY, MONTH, WEEK, YEAR
from bufsched.tables.dates import date_readings
from bufsched.tables.numerals import decimal_mark, number_readings
from bufsched.tables.questions import CellError
from bufsched.tables.values.lengths import Context, duration
from bufsched.tables.values.periods import period


def cases(table):
    return [(text, hours) for hours, texts in table.items() for text in texts.split(" ¦ ")]


PERIODS = {
    DAY: "Daily ¦ DIARIO ¦ Diária ¦ every day ¦ todos los días ¦ 1D ¦ 24 h ¦ once a day",
    2 * DAY: "every other day ¦ Interdiario ¦ día por medio ¦ 48H",
    WEEK / 2: "Twice weekly ¦ 2 veces por semana ¦ 2x/week ¦ semi-weekly ¦ twice a week",
    WEEK: "Weekly ¦ Semanal ¦ Every Monday ¦ Weekly (Monday) ¦ weekly on Friday ¦ 1 Week(s) ¦ toda semana ¦ 7 días ¦ "
    "Semanal (lunes) ¦ Every week on Tuesday ¦ 1 vez por semana ¦ Weekly - Mon ¦ Weekly|1|Monday",
    2
    * WEEK: "2 WEEKLY ¦ 2-weekly ¦ Fortnightly ¦ every two weeks ¦ 2W ¦ FREQ=WEEKLY;INTERVAL=2;BYDAY=MO ¦ P2W ¦ 2 sem.",
    15 * DAY: "Quincenal ¦ QUINZENAL ¦ cada quince días ¦ c/15 días ¦ de 15 em 15 dias",
    MONTH: "Monthly ¦ Mensual ¦ mensal ¦ 1 Mes(es) ¦ Monthly (30 days) ¦ Monthly on the 15th ¦ una vez al mes ¦ "
    "1 mês ¦ "
    "First Monday of every month ¦ Mantenimiento mensual ¦ Monthly or as required ¦ Monthly. ¦ 1M - Monthly ¦ "
    "MonthlyByWeekday|1|2|Tuesday ¦ M - Mensual ¦ Monthly PM ¦ per month ¦ Mensual / Monthly",
    1.5 * MONTH: "1,5 meses ¦ 1.5 months ¦ 1½ months ¦ mes y medio",
    2 * MONTH: "Bimestral ¦ Cada dos meses ¦ a cada dois meses ¦ 2 Monthly ¦ every 2nd month",
    3 * MONTH: "Quarterly ¦ Trimestral ¦ 3M ¦ three-monthly ¦ 3 mths ¦ P3M ¦ 4 times a year ¦ every quarter ¦ 3 MON",
    4 * MONTH: "Cuatrimestral ¦ Quadrimestral ¦ 3 veces al año",
    6 * MONTH: "Semi-annual ¦ Semi Annually ¦ half-yearly ¦ Half Yearly ¦ Semestral ¦ 2/year ¦ twice a year ¦ "
    "six monthly ¦ "
    "6 months or 5000 km ¦ 2 vezes ao ano ¦ 2 x year ¦ medio año ¦ 10.000 km / 6 meses",
    YEAR: "Annual ¦ ANUAL ¦ Yearly|1 ¦ 1 año ¦ 1Y ¦ 12 Months ¦ once a year ¦ Annually in March ¦ per annum ¦ "
    "Anual (Enero) ¦ Annual shutdown",
    1.5 * YEAR: "1 year 6 months ¦ 1 año y medio ¦ 18 meses",
    2 * YEAR: "Biennial ¦ Bienal ¦ once every 2 years ¦ 2 AÑOS ¦ 2-Yearly ¦ 1 vez cada 2 años",
    3 * YEAR: "cada treinta y seis meses ¦ thirty-six months ¦ Cada 3 (tres) años aprox. ¦ Trianual (36 meses)",
    5 * YEAR: "5-Yearly ¦ Quinquenal ¦ 5 yrs",
    500: "500hrs ¦ Every 500 hours ¦ 500 Hrs. ¦ cada 500 horas de operación ¦ 500 h or 3 months, whichever comes first",
    1000: "1,000 hours ¦ 1.000 horas ¦ 1 000 h ¦ 1000H",
}


@pytest.mark.parametrize(("text", "hours"), cases(PERIODS))
def test_periods(text, hours):
    assert period(text, Context()).hours == pytest.approx(hours)


UNFIXED = (
    " ¦ - ¦ N/A ¦ 0 ¦ As required ¦ When needed ¦ Según manual ¦ Según condición ¦ Cuando se requiera ¦ "
    "Eventual ¦ Once ¦ "
    "Conforme necessário ¦ Sob demanda ¦ One-time ¦ Before each use ¦ 5000 km ¦ Every 10,000 cycles ¦ On condition ¦ "
    "Does not repeat ¦ Por condición ¦ A requerimiento ¦ Única vez ¦ Según horas de uso ¦ 0 days"
)


@pytest.mark.parametrize("text", UNFIXED.split(" ¦ "))
def test_no_fixed_period(text):
    assert period(text, Context()) is None


UNCLEAR = {
    "may mean": "Bianual ¦ bimonthly ¦ Bi-Monthly ¦ Bi weekly ¦ BIANNUAL ¦ Bimensual ¦ bimensal ¦ Trianual ¦ "
    "Bianual (marzo)",
    "has no unit": "30 ¦ every 30 ¦ 1,5",
    "more than one": "Weekly or monthly",
    "not a period": "M ¦ S ¦ T4 ¦ Montly ¦ 2-3 months ¦ 2 anuales ¦ Cada turno ¦ 10 working days ¦ #REF! ¦ 2 S ¦ "
    "Monthly after the audit ¦ -3 days ¦ 1/2/2026 ¦ 3/6 months",
}


@pytest.mark.parametrize(("text", "cause"), cases(UNCLEAR))
def test_unclear_periods_are_never_guessed(text, cause):
    with pytest.raises(CellError, match=cause):
        period(text, Context())


def test_a_sites_own_words_come_first_and_serve_as_units():
    context = Context(words={"quincenal": 2 * WEEK, "turno": 8.0, "t4": None})
    assert [period(text, context).hours for text in ("QUINCENAL", "Cada 3 turnos")] == [2 * WEEK, 24]
    assert period("T4", context) is None
    assert duration("2 turnos", context) == 16


DURATIONS = {
    0.5: "0,5 h ¦ .5h ¦ 0:30 ¦ 0:30:00 ¦ 00:30 hrs ¦ 30 min ¦ 30m ¦ 30' ¦ 30 minutos ¦ media hora ¦ "
    "half an hour ¦ 1/2 h ¦ ½ h",
    1.5: "1h30 ¦ 1 h 30 min ¦ 1h30m ¦ 1 hour and 30 minutes ¦ 1 hora y media ¦ 1 1/2 hrs ¦ PT1H30M ¦ ~1.5 h ¦ "
    "90 Min. ¦ "
    "1:30:00 AM",
    26: "26:00:00 ¦ 1 day, 2:00:00 ¦ 1.02:00:00 ¦ 1d 2h ¦ 1 days 02:00:00",
    48: "2 days ¦ 2 días ¦ 48:00",
}


@pytest.mark.parametrize(("text", "hours"), cases(DURATIONS))
def test_durations(text, hours):
    assert duration(text, Context()) == pytest.approx(hours)


@pytest.mark.parametrize("text", ["2", "1-2 h", "1 shift", "2 h 3 h", "1,500 h", "#VALUE!", "1:75", "<1 h"])
def test_unclear_durations_are_never_guessed(text):
    with pytest.raises(CellError):
        duration(text, Context())


def test_a_cells_own_unit_beats_the_headers():
    minutes = Context(unit=1 / 60)
    assert [duration(cell, minutes) for cell in (90.0, "2 h", timedelta(hours=3), "0:30")] == [1.5, 2, 3, 0.5]
    with pytest.raises(CellError, match="45 min"):
        duration("45:00", minutes)


@given(st.text("0123456789 .,:/|-()xhmsdeapty'", max_size=14) | st.text(max_size=20))
def test_any_cell_is_read_or_refused(text):
    for read in (period, duration):
        try:
            hours = read(text, Context(unit=1.0))
        except CellError:
            continue
        assert hours is None or isinstance(getattr(hours, "hours", hours), float | int)
    assert set(date_readings(text)) <= {"dmy", "mdy", "ymd"}


def test_numbers():
    assert number_readings("1.234,5") == {",": 1234.5}
    assert number_readings("1,234.5") == {".": 1234.5}
    assert number_readings("0,125") == {",": 0.125}
    assert number_readings("1,500") == {".": 1500, ",": 1.5}
    assert number_readings("nan") == number_readings("1,2,3") == {}
    assert [decimal_mark(cells) for cells in (["1,500", "0,5 h"], ["1,500", "2"], ["0,5", "0.5"])] == [",", None, None]


DATES = (
    "2026-03-04 ¦ 2026/3/4 ¦ 20260304 ¦ 46085 ¦ 4-Mar-26 ¦ March 4, 2026 ¦ 4 de marzo de 2026 ¦ 04/mar/2026 ¦ "
    "04MAR2026 ¦ Wednesday, March 4th, 2026 ¦ quarta-feira, 4 de março de 2026 ¦ 2026-03-04T00:00:00Z ¦ "
    "2026-03-04 12:00 a. m."
)


@pytest.mark.parametrize("text", DATES.split(" ¦ "))
def test_dates_that_need_no_order(text):
    assert set(date_readings(text).values()) == {datetime(2026, 3, 4)}


def test_dates_that_need_an_order():
    assert date_readings("3/4/2026 1:05 PM") == {"dmy": datetime(2026, 4, 3, 13, 5), "mdy": datetime(2026, 3, 4, 13, 5)}
    assert date_readings("25.11.2026") == {"dmy": datetime(2026, 11, 25)}
    assert date_readings("31/02/2026") == date_readings("Nov-26") == date_readings("1200") == {}
