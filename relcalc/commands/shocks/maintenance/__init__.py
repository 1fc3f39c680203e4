"""Maintenance policies for a system that wears and takes shocks.

Each policy acts at an interval, and is judged by its long-run cost per unit time. The policies
follow chapter 4 of Song's thesis on shocks and degradation.

- `model.py` has the keys under `maintenance`.
- `policy.py` has what all policies share, which is mainly the search for the best interval.
- `scan.py` chooses the intervals that the search tries first.
- `teeth.py` adds to them where the cost has many narrow dips.
- `age_replacement.py`, `inspection.py`, `condition_based/` and `individual/` are the policies.
- `periodic_sums.py` sums a reliability over the times of the inspections.
- `optimum_error.py` finds how well the place of an optimum is known.
- `near_optimal.py` finds the range of intervals that cost little more than the best.
- `comparison.py` works out savings, and whether two policies' costs can be compared.
- `analysis.py` names the results, and `view.py` puts them in words.
"""
