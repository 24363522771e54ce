"""The example task list. Its bottling plant is made up."""

from datetime import date, timedelta

NAME = "example.csv"

_HEADER = "Machine,Task,Frequency,Duration,People,Trade,Needs stop,Last done"
#: Each row ends with how many days ago the task was last done.
_ROWS = """\
Blow moulder,Clean and polish moulds,Every 2 weeks,2 h,1,Mechanical,yes,6
Blow moulder,Replace oven lamps,Quarterly,3 h,1,Electrical,yes,58
Blow moulder,Change valve seals,Every 8 weeks,4 h,2,Mechanical,yes,21
Blow moulder,Overhaul stretch rods,Every 6 months,12 h,2,Mechanical,yes,95
Filler,Grease carousel bearing,Every 4 weeks,1 h,1,Mechanical,yes,19
Filler,Calibrate flow meters,Quarterly,4 h,1,Electrical,yes,27
Filler,Replace filling valve seals,Every 12 weeks,6 h,2,Mechanical,yes,20
Filler,Test safety interlocks,Every 4 weeks,1 h,1,Electrical,yes,18
Filler,Check for leaks,Weekly,30 min,1,Mechanical,no,3
Labeller,Change cutting blade,Every 3 weeks,1 h,1,Mechanical,yes,17
Labeller,Clean glue unit,Every 6 weeks,3 h,1,Mechanical,yes,16
Labeller,Align label sensors,Every 6 weeks,1 h,1,Electrical,yes,18
Labeller,Replace vacuum drum,As required,4 h,2,Mechanical,yes,200
Packer,Tension conveyor chains,Monthly,2 h,2,Mechanical,yes,12
Packer,Inspect heat tunnel,Every 2 months,2 h,1,Electrical,yes,41
Packer,Change gearbox oil,Every 6 months,3 h,1,Mechanical,yes,130
Palletiser,Inspect lifting chains,Monthly,2 h,2,Mechanical,yes,26
Palletiser,Test light curtains,Monthly,1 h,1,Electrical,yes,25
Palletiser,Service hoist brake,Yearly,8 h,2,Mechanical,yes,270
Compressor,Change air filter,Every 8 weeks,1 h,1,Mechanical,yes,30
Compressor,Change oil and separator,Every 16 weeks,4 h,2,Mechanical,yes,28
Compressor,Survey motor with thermal camera,Quarterly,1 h,1,Electrical,no,80"""


def example_list(today: date) -> bytes:
    rows = (row.rpartition(",") for row in _ROWS.split("\n"))
    return "\n".join([_HEADER, *(f"{row},{today - timedelta(days=int(days))}" for row, _, days in rows), ""]).encode()
