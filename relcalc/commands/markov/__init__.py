"""`markov`: repairable systems whose parts depend on each other.

All times are exponential, so the system is a continuous-time Markov chain. The user either writes
the chain out (`explicit_chain.py`), or describes the equipment, from which `equipment/` builds one
chain for each independent subsystem. `chain.py` solves one chain, and `system.py` combines several.
`refinement.py` takes in more states until the tolerance is met, or else falls back on simulation.
`simulate.py` plays the model out with no chain, and `sampling.py` takes statistics from that.
`busy_periods/` is a much quicker simulation, for the availability of one large queue.
`draws/` solves the same chains for many draws of uncertain rates at once.
"""
