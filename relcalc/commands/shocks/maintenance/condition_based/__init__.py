"""Condition-based maintenance: inspections measure the wear, and the system is replaced early.

At each inspection, a component whose wear plus damage has reached its alarm level counts as failed.
The system is replaced if it could not work without those components. An inspection that finds no
such need is called quiet. With N inspections in a cycle on average, one every τ,

    cost = (C_I · N + C_D · downtime + C_R + C_F · P(fail)) / (Nτ)

- `policy.py` directs the search for the best interval and alarm levels.
- `alarm_groups.py` says which components share a level, and what range that level has.
- `summed_cost.py` sums the cost over the inspections, using `joint_law.py`.
- `simulated_cost.py` estimates the cost of any other system from simulated histories.
- `alarm_levels.py` searches a grid of levels by simulation, and `local_search.py` polishes the
  result on the summed cost.
- `valley.py` finds the lowest of many dips, where the wear hardly varies.
- `conditions.py` gives the chances that a component is safe, past its alarm, or failed.
"""
