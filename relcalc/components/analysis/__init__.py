"""The named quantities and tables of a system of independent components.

`base.py` has what every such analysis does alike, and `two_state.py` the analysis of a system that
works or has failed. Further parts of an answer are extensions: `safety.py` has the figures of a
safety function, `subtotals.py` the tables of groups and of blocks, and `optional_results.py` adds
those that a model calls for. `curve_times.py` chooses the times of a curve.

For many draws at once, `drawn_means.py` gives the means over a mission and the figures of a safety
function, and `drawn_two_state.py` gives the other values.
"""
