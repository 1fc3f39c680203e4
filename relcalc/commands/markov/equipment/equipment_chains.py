"""All the chains of some equipment, and what their long run says of each entry."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.commands.markov.equipment.decomposition import Equipment
from relcalc.commands.markov.equipment.state_space import StateSpace
from relcalc.commands.markov.equipment.states import log_state_count
from relcalc.commands.markov.equipment.subsystem import Subsystem
from relcalc.commands.markov.equipment.transition_rules import in_repair
from relcalc.commands.markov.system import System
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, floats
from relcalc.structure.diagrams.evaluator import Evaluator

# Up to so many states, one chain gives both a subsystem's reliability and its availability. A
# larger one has a shorter chain for its reliability, and is split into modules for availability.
_MOST_STATES_UNSPLIT = 2000


class EntryTotals(NamedTuple):
    """Long-run values, each [entries]."""

    members_down: Array
    members_in_repair: Array
    stock_empty_chance: Array
    # The frequencies of the system failures that an entry brings about, in each of two ways.
    independent_frequency: Array
    common_cause_frequency: Array

    @classmethod
    def zeros(cls, entry_count: int) -> "EntryTotals":
        return cls(*np.zeros((len(cls._fields), entry_count)))


class EquipmentChains:
    """Chooses the chains that solve some equipment. None is built until it is needed."""

    def __init__(self, equipment: Equipment, settings: Settings) -> None:
        self.equipment = equipment
        self._rtol = settings.inner_rtol
        self._spaces: dict[Hashable, StateSpace] = {}

        self.modules: list[Subsystem] = []
        series = []
        for subsystem in equipment.series:
            is_large = log_state_count(subsystem) >= math.log(_MOST_STATES_UNSPLIT)
            series.append(self._space(subsystem, until_down=is_large))
            self.modules += self._split(subsystem) if is_large else [subsystem]

        self.long_run_spaces = []
        for module in self.modules:
            wears_out = any(not entry.repair_rate for entry in module.entries)
            self.long_run_spaces.append(self._space(module, worn_out=wears_out))

        self.system = System(
            series=series,
            modules=[self._space(module) for module in self.modules],
            long_run_modules=self.long_run_spaces,
            evaluator=Evaluator(equipment.structure_over(self.modules), len(self.modules)),
            rtol=settings.rtol,
        )

    def _split(self, subsystem: Subsystem) -> list[Subsystem]:
        if subsystem.shutdown_during_repair:
            return [subsystem]
        modules = self.equipment.modules(subsystem)
        return modules if len(modules) > 1 else [subsystem]

    def _space(
        self, subsystem: Subsystem, *, worn_out: bool = False, until_down: bool = False
    ) -> StateSpace:
        """Return a subsystem's state space. Lone members of one entry share theirs."""
        identity: Hashable = subsystem
        if subsystem.class_sizes.sum() == 1:
            down_if_working, down_if_failed = subsystem.is_down(np.array([[0], [1]]))
            identity = (subsystem.entries[0].number, down_if_working, down_if_failed)
        key = (identity, worn_out, until_down)
        if key not in self._spaces:
            self._spaces[key] = StateSpace(
                subsystem, self._rtol, worn_out=worn_out, until_down=until_down
            )
        return self._spaces[key]

    @cached_property
    def ends_down(self) -> bool:
        """Whether what is never repaired takes the system down for good."""
        modules_down = floats([[space.starts_down] for space in self.long_run_spaces])
        _, system_down = self.system.evaluator.probabilities(1 - modules_down, modules_down)
        return bool(system_down[0])

    def finish_within(self, effort: int) -> None:
        """Build whole each chain that takes no more than this effort."""
        for space in self._spaces.values():
            space.finish_within(effort)

    def whole(self) -> StateSpace:
        """Return all the equipment as one chain, to draw."""
        return StateSpace(self.equipment.whole(), self._rtol)

    def busy_crews(self, module_number: int) -> Array:
        """Return how many members are under repair in each state of a module's long run."""
        space = self.long_run_spaces[module_number]
        return floats(in_repair(space.subsystem, space.chain.states).sum(axis=1))

    def entry_totals(self, birnbaum: Array) -> EntryTotals:
        """Add up the modules' long runs, entry by entry.

        A module's failure is the system's with the chance of its Birnbaum measure, [modules].
        """
        totals = EntryTotals.zeros(len(self.equipment.entries))
        for space, critical_chance in zip(self.long_run_spaces, birnbaum, strict=True):
            subsystem = space.subsystem
            chain = space.chain
            probabilities = chain.long_run.probabilities[: chain.size]

            entry_of_class = [entry.number for entry, _ in subsystem.classes]
            served = in_repair(subsystem, chain.states)
            np.add.at(totals.members_down, entry_of_class, probabilities @ chain.states.failed)
            np.add.at(totals.members_in_repair, entry_of_class, probabilities @ served)
            for entry in subsystem.stocked_entries:
                is_empty = chain.states.on_order(entry) >= entry.stock
                totals.stock_empty_chance[entry.number] = probabilities @ is_empty

            moves = chain.failing_moves
            module_frequencies = probabilities[chain.sources[moves]] * chain.rates[moves]
            by_cause = np.bincount(
                chain.cause_numbers[moves], module_frequencies, len(chain.causes)
            )
            for cause, frequency in zip(chain.causes, critical_chance * by_cause, strict=True):
                if cause.rate == "common_cause_rate":
                    totals.common_cause_frequency[cause.entry] += frequency
                else:
                    totals.independent_frequency[cause.entry] += frequency
        return totals
