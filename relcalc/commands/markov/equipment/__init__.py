"""From a description of equipment to the Markov chains that solve it.

`decomposition.py` splits the equipment into subsystems that are independent of each other, and
`subsystem.py` says which members of one can be counted together. `states.py` stores a subsystem's
states, `transition_rules.py` says what can happen in each, and `state_space.py` follows those rules
from the start to build the chain of `subsystem_chain.py`. `equipment_chains.py` holds all the
chains of one model, and `likeliest_states.py` lists the states in which they spend most time.
"""
