"""The one reading of a plant's times: hours, holidays, due dates, windows and the step."""
