"""Every value that steers the bound. None of them can make it invalid."""

#: At first: the temperature, in shares of what an execution costs; the most that a round moves a share by, in
#: temperatures; and how much of the last change it forgets.
TEMPERATURE, STEP, FRICTION = 0.012, 0.35, 0.12
#: Each falls with its own power of 1 + rounds / `SETTLING`, so that a short run is bold and a long one is exact.
SETTLING, COOLING, STEP_FALL, FRICTION_FALL = 10, 0.5, 0.35, 0.5
#: How fast the price of a person's hour moves, beside a share spread over an execution's person-hours.
WAGE_PACE = 2.0
#: Shares of something that no task is this likely to use hardly move.
UNUSED = 0.001
#: How many times a round finds out who still pays, as it brings the shares back within their budget.
PROJECTIONS = 3
#: The first shares go by a task's frequency, and by how often it needs a layer of a day, to these powers.
FREQUENCY_BIAS, NEED_BIAS = 2, 8
#: No task counts as cheaper than this share of the dearest one on its machine.
CHEAPEST = 0.02
#: How fast the shares of a crew limit move beside all the tasks', and a rebate beside a typical stop's.
CREW_PACE, REBATE_PACE = 1 / 3, 0.3

#: The true paths are priced after every so many rounds.
ROUNDS_A_BOUND = 10
#: It ends once the later half of at least so many of those bounds has gained less than this share.
PATIENCE, LEAST_GAIN = 20, 5e-4
#: Machines are tuned together if they have no more shares than this. Else they take turns of so many rounds, afresh.
MOST_SHARES, TURNS = 6_000_000, (0, 20, 100, 500)
#: Without crews, slots are single steps unless that gives one machine more shares than this.
MOST_SHARES_A_MACHINE = 2_000_000

#: With crews, a day begins after a night of so many hours with nobody on shift, and else after so many hours.
NIGHT, DAY = 4.0, 24.0
#: A day's cost is cut at this many of its commonest values.
LAYERS = 9
