"""The race's tables, missed targets and convergence chart."""

from benchmarks.contestants import INSTANCES, REFERENCES, RIVALS

TITLES = {"highs": "bufsched, HiGHS", "pulp": "bufsched, CBC", "whole": "Whole MILP, HiGHS", "cpsat": "CP-SAT"}
COLOURS = {"highs": "#0072b2", "pulp": "#56b4e9", "whole": "#d55e00", "cpsat": "#444444"}


def markdown(header, rows):
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def shown(value, form):
    return "–" if value is None else format(value, form)


def cell(entry):
    if entry is None or entry.cost is None:
        return "–" if entry is None else "no plan"
    return f"{entry.cost:,.0f} ({'no bound' if entry.gap is None else format(entry.gap, '.1%')})"


def raced(entries):
    return [instance for instance in INSTANCES if any(instance == name for name, _ in entries)]


def costs(entries):
    rows = [
        [name, shown(REFERENCES.get(name), ",.0f"), *(cell(entries.get((name, c))) for c in TITLES)]
        for name in raced(entries)
    ]
    return markdown(["Instance", "Reference", *TITLES.values()], rows)


def details(entries):
    """For bufsched on HiGHS, with the rivals' first plans and memory beside it."""
    rows = []
    for name in raced(entries):
        if (own := entries.get((name, "highs"))) is None or own.cost is None:
            continue
        everyone = [entries.get((name, contestant)) for contestant in ("highs", *RIVALS)]
        first = " / ".join(shown(entry.trace[0][0] if entry and entry.trace else None, ".1f") for entry in everyone)
        memory = " / ".join(shown(entry and entry.megabytes, ",.0f") for entry in everyone)
        change = shown(own.cost / REFERENCES[name] - 1 if name in REFERENCES else None, "+.1%")
        rows.append([name, change, first, shown(own.reached(own.cost * 1.005), ".1f"), f"{own.seconds:.1f}", memory])
    header = ["Instance", "Against the reference", "First plan, s", "Within 0.5% of its final cost, s", "End, s"]
    return markdown([*header, "Peak MB"], rows)


def misses(entries, limit):
    """The required targets that bufsched on HiGHS did not meet."""
    for name in raced(entries):
        if (own := entries.get((name, "highs"))) is None:
            continue
        if own.cost is None:
            yield f"{name}: no plan"
            continue
        slack = 1.005 if name.startswith("line-thesis-35w") else 1.0
        rivals = [entries[name, rival].cost for rival in RIVALS if (name, rival) in entries and "35w" not in name]
        met = {
            "a first plan in 5 s": own.trace[0][0] <= 5,
            "the reference cost": own.cost <= REFERENCES.get(name, own.cost) * slack + 1e-6,
            "0.5% of its final cost in 10 s": "sequential" not in name or own.reached(own.cost * 1.005) <= 10,
            "a bound": own.bound is not None and own.bound <= own.cost + 1e-6,
            "the time limit": own.seconds <= 1.1 * limit + 2,
            "2 GB": own.megabytes <= 2000,
            "a lead on both rivals": all(cost is None or own.cost < cost for cost in rivals),
        }
        yield from (f"{name}: {target}" for target, is_met in met.items() if not is_met)


def draw(entries, limit, path):
    """Each instance beyond 35 weeks: cost over time, as a multiple of the best cost that anyone found."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter

    names = [name for name in raced(entries) if "35w" not in name]
    rows = max(-(-len(names) // 4), 1)
    figure = Figure(figsize=(11, 2.2 * rows + 0.8), layout="constrained")
    panels, lines = figure.subplots(rows, 4, sharex=True, sharey=True, squeeze=False).ravel(), {}
    for name, panel in zip(names, panels, strict=False):
        found = {c: entries[name, c] for c in TITLES if (name, c) in entries and entries[name, c].trace}
        least = min((entry.cost for entry in found.values()), default=1.0)
        for contestant, entry in reversed(found.items()):
            seconds, cost = zip(*entry.trace, (entry.seconds, entry.trace[-1][1]), strict=True)
            style = {"where": "post", "color": COLOURS[contestant], "marker": "o", "markevery": [0], "markersize": 3}
            (lines[contestant],) = panel.step(seconds, [value / least for value in cost], **style)
        panel.set(xscale="log", yscale="log", xlim=(0.05, 1.2 * limit), ylim=(0.95, 6))
        panel.set_title(name, fontsize=10)
        panel.set_xticks([0.1, 1, 10, limit], [f"{tick:g}" for tick in (0.1, 1, 10, limit)])
        panel.set_yticks([1, 1.5, 2, 3, 5], ["1", "1.5", "2", "3", "5"])
        panel.yaxis.set_minor_formatter(NullFormatter())
        panel.grid(color="#e5e5e5")
    for panel in panels[len(names) :]:
        panel.set_visible(False)
    figure.supxlabel("Seconds")
    figure.supylabel("Avoidable cost ÷ best found")
    drawn = [contestant for contestant in TITLES if contestant in lines]
    figure.legend([lines[c] for c in drawn], [TITLES[c] for c in drawn], loc="outside upper center", ncols=4)
    figure.savefig(path, dpi=90)
