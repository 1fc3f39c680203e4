"""The ways that the shocks of one source may have gone, each with its weight.

- `shock_process.py` lists them. An outcome has a count, a total size and a pattern.
- `count_spacing.py` says how few of the counts will do, with `count_interpolation.py`.
- `size_totals.py` and `size_panels.py` give the totals of the sizes.
- `gauss_totals.py` puts a few points in place of those totals, where they will do.
- `hard_failure.py` gives the patterns of the components that the loads have broken.
"""
