"""How `solve` spends its time: every tuning value of the planning around the search.

A size is about the number of nonzeros in the whole MILP. An effort is a number of priced starts: unlike seconds it is
the same on every computer, so that a run which ends by proof repeats.
"""

#: The largest whole MILP that is solved with no search before it; to the end; at any gap; and at a gap under `NEAR`.
TINY, EASY, SMALL, MEDIUM = 2_000, 30_000, 100_000, 400_000
NEAR = 0.1
#: How many bounds of the relaxation are waited for before the MILP of a `SMALL` problem.
FIRST_BOUNDS = 100
#: How many come before anything else, so that even a short run has one.
QUICK_BOUNDS = 2
#: The largest whose linear relaxation is solved. With `PATIENT` seconds left it is also solved whole, to the end.
LARGE = 1_000_000
PATIENT = 240.0
#: A whole MILP is given up if its gap is still above `HOPELESS` after this share of the time.
MILP_SHARE, HOPELESS = 0.2, 0.025
#: The largest in which a second MILP breaks ties, and the largest that looks for any plan at all.
TIES, ANY_PLAN = 40_000, 3_000_000
#: Unless the run is patient, a linear relaxation above this size seldom ends, and gets only so many seconds.
LINEAR, LINEAR_SECONDS = 200_000, 5.0
#: The seconds in which a `TINY` problem is usually proven, and for which the search waits.
HEAD_START = 0.1
#: The share of the time that the proving thread may give to the bound and the MILP, and that a single thread may.
BOUND_SHARE, PROOF_SHARE_ALONE = 0.35, 0.5

#: The effort of the search that comes before a proof is tried: for each execution, and at most.
PROOF_EFFORT, MOST_PROOF_EFFORT = 100_000, 20_000_000
#: A round of annealing has at least this many calls, and so temperatures.
CALLS = 20
#: The seconds of the first round, and how many times longer each next one is.
FIRST_ROUND, GROWTH = 0.25, 4.0
#: No round is longer, in seconds, than the square of the plan's executions over this.
ROUND_EXECUTIONS = 70
#: Rounds of that length start from the first plan with this chance, at no less than this share of the temperature.
AFRESH, LEAST_WARMTH = 0.5, 0.15
#: On a line up to `MEDIUM`, after so many of them a MILP of so many seconds chooses among the stops of the best few.
POOL_ROUNDS, POOL_SECONDS, POOL = 10, 5.0, 5
#: A search may spend this share of its time on having its plans checked.
CHECK_SHARE = 0.04
#: After Ctrl-C, the search's last plan is checked only if that takes fewer seconds than this, or gains this share.
QUICK_CHECK, WORTH_A_WAIT = 0.4, 0.02
#: The share of the time that is kept for breaking ties, its most seconds, and the effort for each execution.
TIE_SHARE, TIE_SECONDS, TIE_EFFORT = 0.02, 4.0, 2_000
#: With crews, the same share is kept for the last passes. Each may take from so many seconds to so many.
LEAST_FINISHING, MOST_FINISHING = 1.0, 5.0
#: The share of that for which overdue jobs may push others aside.
PUSH_SHARE = 0.5
#: The most of the time that is kept for all that and for the last checks.
MOST_SPARE = 0.3
#: A repair of an earlier plan gets the share of the time limit that its new work is of all work, and these seconds.
REPAIR_SECONDS = 1.0
#: Its share is no more than so many seconds for each execution.
REPAIR_PACE = 0.01

#: In looking for a first plan where the rules are tight: the first effort, stops tried, and seconds of a MILP.
TIGHT_EFFORT, TIGHT_STOPS, TIGHT_SECONDS = 1_000_000, 2_000, 3.0
#: The seconds that a re-plan which is still broken after mending gets, however short the time limit.
MENDING = 2.0
#: The most seconds spent on explaining why there is no plan.
EXPLAINING = 3.0
