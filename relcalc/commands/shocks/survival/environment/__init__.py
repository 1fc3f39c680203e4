"""The average over the environment, which speeds or slows all gamma wear alike.

- `average.py` takes the average, and chooses the rule for each time.
- `short_rules.py` finds the shortest rule for a time, and bounds its error in advance.
- `trapezoids.py` is the adaptive rule, for the times that have no such rule.
- `rows.py` takes the sums over the shocks at the points of the rules.
"""
