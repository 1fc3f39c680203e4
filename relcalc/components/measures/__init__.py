"""The mathematics of a system of independent components.

`importance.py` has the system's risk and the importance measures at one instant. `over_time.py`
follows the system through time, with the integrals of `integrals.py`, and `mission_means.py`
averages over a mission. `downtime.py` has the long-run failure frequency and what follows from it.
`groups.py`, `blocks.py` and `pairs.py` weigh several components at once. `cut_sets.py` lists the
minimal cut sets, which `mean_cut_sets.py` ranks for a safety function. `quotient.py` divides two
estimates, and `ties.py` tells which are equal. `sil.py` has the bands of the integrity levels.

Throughout, an event is a component, a link or a common cause. Q is the system's chance of failure,
which is also called its risk, and q and p = 1 - q are an event's chances of failing and of working.
An array of `chances` holds p and then q along its first axis. Each is computed directly, so that
the smaller keeps its digits. A `width` is the number of values that one evaluation of the structure
holds, by which work is cut into batches that fit in memory.
"""
