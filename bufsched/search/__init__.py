"""The compiled search: ruin and recreate (Schrimpf and others, 2000), under simulated annealing.

    for each move:
        choose a stretch of time and some tasks, and take their executions out    ruin.py
        put each task back by its cheapest path                                   recreate.py
        keep the new plan or undo it, by its cost and the temperature             moves.py

`booking.py` prices and books one start. It leaves that to `in_turn.py` with crews, and to `together.py` without.
"""
