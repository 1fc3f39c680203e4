"""The average over the environment, which speeds or slows all gamma wear alike.

- `average.py` takes the average, by a short rule where one will do and otherwise adaptively.
- `short_rules.py` finds the shortest rule for a time, and bounds its error in advance.
"""
