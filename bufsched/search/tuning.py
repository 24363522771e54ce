"""Every tuning value of the search. Chances are for one move, and prices count in short stops of the machine."""

from typing import NamedTuple


class Tuning(NamedTuple):
    #: The temperature at the start and at the end of a round.
    hot: float = 1.2
    cold: float = 0.2
    #: The shortest and the longest stretch, in typical periods of the machine's tasks.
    shortest: float = 0.4
    longest: float = 8.0
    #: The chance that a stretch runs on to the horizon, which lets a task's phase change.
    to_horizon: float = 0.15
    #: The chance to start from a task that is late or breaks a rule, if there is one.
    at_late_task: float = 0.15
    #: The chances that the stretch then runs to the horizon, and that this task goes back first.
    late_to_horizon: float = 0.3
    late_first: float = 0.8
    #: In a repair, the chance that the stretch lies in the time that the earlier plan did not reach.
    at_new_work: float = 0.7
    #: The chances to take out all of the machine's tasks, and to spare those above some duration.
    all_tasks: float = 0.3
    spare_long: float = 0.5
    #: With crews, the chance to make room by taking out other machines' work near one moment; how much, and how near.
    make_room: float = 0.35
    room_tasks: float = 6.0
    room_hours: float = 48.0
    #: The chance that the first task back gets a random start. Such moves seldom pay, so a large plan wants few.
    pin: float = 0.01
    #: In a line, the chance that each other machine is taken out too.
    neighbour: float = 0.35
    #: In a line, the least share of the margin on lost demand at which an upstream machine's hours are priced.
    least_share: float = 0.03
    #: In a line, how much a move may add to the stops' own cost before it is given up without pricing the flow.
    flow_gain: float = 30.0
    #: The most that the discount can be.
    discount: float = 0.8
    #: The chance that a stop which was just removed gets it.
    discounted_stops: float = 0.75
    #: The mean weights, in the order of putting back, of being frequent, of being long, and of chance.
    frequency: float = 0.3
    length: float = 0.9
    disorder: float = 0.5
    #: The first two where a whole machine is planned afresh.
    whole_frequency: float = 0.0
    whole_length: float = 4.0
    #: The most random price that is added to a start which costs something, and to any start.
    noise: float = 0.15
    jitter: float = 0.001
    #: The chance that a path leans to one edge of its windows, mostly the late one, and the most that this is worth.
    leaning: float = 0.25
    lean: float = 0.5
    #: About how many starts in each window are priced, besides those beside a stop.
    samples: float = 6.0
    #: Late starts are looked at from the first only while the lateness costs less than this.
    lateness: float = 3.0
    #: How often in one move tasks are put back again because their stops changed length.
    retries: float = 3.0
    #: How far one trial changes the most stock that a buffer is thought worth holding, on a scale of logarithms.
    reach: float = 0.5


#: The share of a round at its end in which only moves that lose nothing are kept.
QUENCH = 0.03
#: Costs change in smaller amounts in a line, so there a short stop's price counts for only this share.
IN_A_LINE = 0.3
#: They do so too where tasks are done in turn. Smaller moves pay there, as a machine's stops are harder to rebuild.
IN_TURN = Tuning(
    hot=0.22,
    cold=0.03,
    longest=5.0,
    to_horizon=0.07,
    at_late_task=0.04,
    all_tasks=0.1,
    spare_long=0.6,
    discount=0.5,
    discounted_stops=0.85,
    frequency=0.15,
    length=1.3,
    whole_frequency=4.0,
    whole_length=0.0,
    noise=0.03,
    leaning=0.0,
    jitter=0.0005,
    samples=10.0,
)
#: In breaking ties, a shift as long as the horizon costs this much, and no random price may hide it.
TIE_PRICE = 1e-2
TIE_BREAKING = Tuning(noise=0.0, leaning=0.0, samples=1e9, jitter=0.0, to_horizon=0.0, longest=2.0, all_tasks=0.2)
#: A change of cost that is smaller than this is rounding.
ROUNDING = 1e-9
#: The starts that an overdue job tries to clear for itself are this share of its delay apart.
PUSH_STRIDE = 0.125
#: What guides the tidying: a start in a stop; off its weekday; and an hour into its shift, or away from its due time.
IN_STOP, OFF_WEEKDAY, INTO_SHIFT, OFF_DUE = 1e-4, 1e-6, 2e-9, 1e-9
