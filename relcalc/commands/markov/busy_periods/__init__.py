"""The availability of a busy queue that has too many states, from simulated busy periods.

Whenever all repairs are done and all parts have come, the equipment is as it was at time 0. The
time from one such moment to the next is a *cycle*, and cycles are independent and alike. So every
cycle tells of the long run and of all times at once, and a million can be played in a second.

`local_moves.py` tabulates what each class does apart from the crews, `player.py` plays the cycles,
and `estimates.py` turns them into results. The rules are those of the chains, so unlike
`simulate.py` this is no check on them.
"""
