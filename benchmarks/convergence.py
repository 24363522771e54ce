"""The race's chart: cost over time, as a multiple of the best cost that anyone found."""

TITLES = {
    "highs": "bufsched, HiGHS",
    "pulp": "bufsched, CBC",
    "whole": "Whole MILP, HiGHS",
    "cpsat-steps": "CP-SAT, steps",
    "cpsat-intervals": "CP-SAT, intervals",
}
COLOURS = dict(zip(TITLES, ("#0072b2", "#56b4e9", "#d55e00", "#444444", "#cc79a7"), strict=True))
COLUMNS = 4
#: Where the time axis begins, and so where a rival's hint is drawn.
EARLIEST = 0.1


def median_runs(row):
    """For each contestant, the run whose cost is the middle one."""
    found = {name: sorted((r for r in row.get(name, ()) if r.get("trace")), key=lambda r: r["cost"]) for name in TITLES}
    return {name: runs[len(runs) // 2] for name, runs in found.items() if runs}


def draw(table, path):
    """A panel for each instance on which bufsched met a rival."""
    raced = {key: runs for key, row in table.items() if "highs" in (runs := median_runs(row)) and len(runs) > 1}
    if not raced:
        return
    from matplotlib.figure import Figure

    rows = -(-len(raced) // COLUMNS)
    figure = Figure(figsize=(11, 2.2 * rows + 0.8), layout="constrained")
    panels, lines = figure.subplots(rows, COLUMNS, squeeze=False).ravel(), {}
    for ((name, limit), runs), panel in zip(raced.items(), panels, strict=False):
        least = min(run["cost"] for run in runs.values())
        for contestant, run in reversed(runs.items()):
            points = [(max(at, EARLIEST), cost / least) for at, cost in (*run["trace"], (run["seconds"], run["cost"]))]
            (lines[contestant],) = panel.step(*zip(*points, strict=True), where="post", color=COLOURS[contestant])
        panel.set(xscale="log", xlim=(EARLIEST, 1.2 * limit))
        panel.set_title(name, fontsize=10)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter("")
        panel.grid(color="#e5e5e5")
    for panel in panels[len(raced) :]:
        panel.set_visible(False)
    figure.supxlabel("Seconds")
    figure.supylabel("Cost ÷ best found")
    drawn = [contestant for contestant in TITLES if contestant in lines]
    figure.legend([lines[c] for c in drawn], [TITLES[c] for c in drawn], loc="outside upper center", ncols=len(drawn))
    figure.savefig(path, dpi=90)
