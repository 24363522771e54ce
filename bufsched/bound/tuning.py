"""Every value that steers the bound. None of them can make it invalid."""

#: The heat, in shares of what an execution costs. It has halved after so many rounds, and never falls below the last.
HOT, HALVED_AFTER, COLD = 0.02, 30, 0.001
#: A round moves a share by up to so many heats, and a wage by so many for each person-hour of an execution.
SHARE_STEP, WAGE_STEP = 0.15, 0.3
#: Each round repeats this much of the last change.
MOMENTUM = 0.95
#: Shares of something that no task is this likely to use hardly move.
UNUSED = 0.01
#: How many times a round finds out who still pays, as it brings the shares back within their budget.
PROJECTIONS = 3
#: The first shares go by a task's frequency, and by how often it needs a layer of a day, to these powers.
FREQUENCY_BIAS, NEED_BIAS = 2, 8
#: No task counts as cheaper than this share of the dearest one on its machine.
CHEAPEST = 0.02
#: How fast the shares of a crew limit move beside all the tasks', and a rebate beside a typical stop's.
CREW_PACE, REBATE_PACE = 1 / 3, 0.3

#: The true paths are priced after every so many rounds. If they have fallen, the steps shrink by the factor.
ROUNDS_A_BOUND, SHRINK = 10, 0.9
#: It ends once so many of those bounds have together gained less than this share.
PATIENCE, LEAST_GAIN = 30, 2e-4
#: Machines are tuned together if they have no more shares than this. Else they take turns of so many rounds, afresh.
MOST_SHARES, TURNS = 6_000_000, (0, 20, 100, 500)
#: Without crews, slots are single steps unless that gives one machine more shares than this.
MOST_SHARES_A_MACHINE = 2_000_000

#: With crews, a day begins after a night of so many hours with nobody on shift, and else after so many hours.
NIGHT, DAY = 4.0, 24.0
#: A day's cost is cut at this many of its commonest values.
LAYERS = 9
