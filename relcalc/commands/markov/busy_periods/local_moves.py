"""What each class of members does on its own, as tables.

A class's *local state* is how many of its members have failed, and how many parts are on order. A
*trigger* is one cause of a change to it other than a repair: a failure of some kind, or a delivery.
The tables are read from the chain that the class would have with a crew for everyone.
"""

from dataclasses import replace

import numpy as np

from relcalc.commands.markov.equipment.state_space import StateSpace
from relcalc.commands.markov.equipment.subsystem import MemberClass, Subsystem
from relcalc.commands.markov.equipment.subsystem_chain import SubsystemChain
from relcalc.commands.markov.equipment.transition_rules import Cause, queued_for_crew
from relcalc.numerics.arrays import Array, floats
from relcalc.structure.logic.graph import Graph

# The tables have a cell for each trigger and local state, and a step looks at every class.
_MOST_MEMBERS = 200
_MOST_STOCK = 20


def has_local_moves(subsystem: Subsystem) -> bool:
    """Tell whether the classes meet only in one queue, and the equipment keeps becoming new."""
    if not subsystem.has_one_mixed_queue or subsystem.class_sizes.sum() > _MOST_MEMBERS:
        return False
    for entry in subsystem.entries:
        couples_classes = entry.is_coupled and subsystem.classes_of[entry].size > 1
        # A steep load may cause a collapse that is too rare to be sampled, and lasts too long.
        may_not_recover = not entry.repair_rate or entry.load_exponent > 1
        if couples_classes or may_not_recover or entry.stock > _MOST_STOCK:
            return False
    return True


def _chain_alone(member_class: MemberClass) -> SubsystemChain:
    entry, members = member_class
    entry = replace(entry, members=members, should_run=min(entry.should_run, len(members)))
    alone = Subsystem((entry,), Graph.series(members), crews=None, shutdown_during_repair=False)
    space = StateSpace(alone, rtol=0)
    while space.deepen(growth=2):
        pass
    return space.chain


def _is_stock_empty(chain: SubsystemChain) -> Array:
    (entry,) = chain.subsystem.entries
    if not entry.has_spares:
        return np.zeros(chain.size, dtype=bool)
    return np.asarray(chain.states.on_order(entry) >= entry.stock)


class LocalMoves:
    """The local states of all classes, numbered in one row, and the moves between them."""

    def __init__(self, subsystem: Subsystem) -> None:
        chains = [_chain_alone(member_class) for member_class in subsystem.classes]
        sizes = [chain.size for chain in chains]
        # The local state of each class at time 0, [classes].
        self.starts = np.cumsum([0, *sizes[:-1]])

        # Each of these is [local states].
        self.class_of_state = np.repeat(np.arange(len(chains)), sizes)
        self.failed = np.concatenate([chain.states.failed[:, 0] for chain in chains])
        self.backlog = np.concatenate([chain.states.backlog() for chain in chains])
        self.queued = np.concatenate(
            [queued_for_crew(chain.subsystem, chain.states)[:, 0] for chain in chains]
        )
        self.is_stock_empty = np.concatenate([_is_stock_empty(chain) for chain in chains])
        self.after_repair = np.zeros(sum(sizes), dtype=int)

        self.causes: list[Cause] = []
        rates = []
        targets = []
        for chain, start in zip(chains, self.starts, strict=True):
            for number, cause in enumerate(chain.causes):
                moves = chain.cause_numbers == number
                sources = start + chain.sources[moves]
                if cause.rate == "repair_rate":
                    self.after_repair[sources] = start + chain.targets[moves]
                    continue
                self.causes.append(cause)
                rates.append(np.bincount(sources, chain.rates[moves], sum(sizes)))
                # A state has at most one move of each cause, so this sum only puts it in its place.
                targets.append(np.bincount(sources, start + chain.targets[moves], sum(sizes)))

        # These two are [triggers, local states], and the rest are [triggers].
        self.rates = floats(rates)
        self.targets = np.array(targets, dtype=int)
        self.highest_rates = self.rates.max(axis=1)
        self.class_of_trigger = self.class_of_state[self.rates.argmax(axis=1)]
        self.is_failure = np.array([cause.is_failure for cause in self.causes])
