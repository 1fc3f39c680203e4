"""A subsystem: members that are solved together, as one chain.

Members that the structure treats alike form a *class*. A state then says how many of a class have
failed and not which, so n like members make n + 1 states in place of 2ⁿ. This is exact lumping.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.structure.logic.graph import Graph
from relcalc.structure.logic.structure_function import widest_paths


@dataclass(frozen=True, eq=False)
class Entry:
    """An entry under `components` as numbers, or those of its members that are in one subsystem."""

    # Its position in the file.
    number: int
    name: str
    # Each member's event in the structure.
    members: tuple[int, ...]
    should_run: int
    # The rate of one running member under its usual load, without the common cause's share.
    failure_rate: float
    common_cause_rate: float
    dormant_rate: float
    start_chance: float
    failed_start_chance: float
    load_exponent: float
    # This is 0 if the members are never repaired.
    repair_rate: float
    stock: int
    # The rate at which one ordered part comes. It is 0 if a repair needs no part.
    delivery_rate: float
    # A lower rank is repaired first.
    repair_rank: int

    @property
    def can_fail(self) -> bool:
        return self.failure_rate + self.common_cause_rate > 0

    @property
    def has_standby(self) -> bool:
        return self.should_run < len(self.members)

    @property
    def has_spares(self) -> bool:
        return self.delivery_rate > 0

    @property
    def is_coupled(self) -> bool:
        """Whether its members depend on each other, even with a crew for everyone."""
        shares_a_load_or_cause = bool(self.load_exponent or self.common_cause_rate)
        return self.has_standby or self.has_spares or shares_a_load_or_cause

    @property
    def mean_restoration_time(self) -> float:
        """The mean time to get a part and fit it. It is 0 for members that are never repaired."""
        return sum(1 / rate for rate in (self.repair_rate, self.delivery_rate) if rate)


class MemberClass(NamedTuple):
    """Members of one entry that are counted together."""

    entry: Entry
    members: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Subsystem:
    """Members that are solved as one chain. It is down when the top of `graph` fails."""

    entries: tuple[Entry, ...]
    graph: Graph
    # This is None if no repair ever waits for a crew.
    crews: int | None
    shutdown_during_repair: bool

    @cached_property
    def gates(self) -> list[int]:
        """The gates on which the subsystem depends, inputs first."""
        return self.graph.reachable()

    @cached_property
    def classes(self) -> list[MemberClass]:
        """The classes, entry by entry. Elsewhere a class is known by its index in this list."""
        classes = []
        for entry in self.entries:
            groups = self._treated_alike(entry)
            if len(groups) > 1 and self._must_name_members(entry, groups):
                groups = [[member] for member in entry.members]
            classes += [MemberClass(entry, tuple(group)) for group in groups]
        return classes

    @cached_property
    def _uses(self) -> dict[int, list[tuple[int, int]]]:
        """For each member, the gates that it feeds, each with its position among the inputs."""
        gates = self.graph.gates
        uses = defaultdict(list)
        for index in self.gates:
            # A vote treats all its inputs alike, so there the position does not count.
            is_vote = gates[index].kind == "vote"
            for position, child in enumerate(gates[index].inputs):
                if gates[child].kind == "event":
                    uses[gates[child].event].append((index, 0 if is_vote else position))
        return uses

    def _treated_alike(self, entry: Entry) -> list[list[int]]:
        """Group the members of an entry that feed exactly the same votes."""
        members_by_uses = defaultdict(list)
        for member in entry.members:
            members_by_uses[tuple(self._uses[member])].append(member)
        return list(members_by_uses.values())

    def _must_name_members(self, entry: Entry, groups: list[list[int]]) -> bool:
        """Tell whether a count for each of these unlike groups would say too little."""
        # The lowest-numbered working members run.
        if entry.has_standby:
            return True
        # Members that fail together queue by number, and not group by group.
        group_by_group = tuple(member for group in groups for member in group)
        if entry.common_cause_rate and group_by_group != entry.members:
            return True
        # Of several members under repair, the last to have failed is the one to be interrupted.
        has_several_crews = self.crews is not None and self.crews > 1
        return has_several_crews and self._has_priorities

    @cached_property
    def _has_priorities(self) -> bool:
        return len({entry.repair_rank for entry in self.entries}) > 1

    @cached_property
    def class_sizes(self) -> Array:
        return np.array([len(members) for _, members in self.classes], dtype=int)

    @cached_property
    def classes_of(self) -> dict[Entry, Array]:
        """The classes of each entry, in the order of their members' numbers."""
        owners = np.array([entry.number for entry, _ in self.classes])
        return {entry: np.flatnonzero(owners == entry.number) for entry in self.entries}

    @cached_property
    def stocked_entries(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.has_spares]

    @cached_property
    def crew_queues(self) -> list[Array]:
        """The classes that share each queue for the crews, with the most urgent queue first."""
        classes_by_rank = defaultdict(list)
        for entry in self.entries:
            if entry.repair_rate:
                classes_by_rank[entry.repair_rank].append(self.classes_of[entry])
        return [np.concatenate(classes_by_rank[rank]) for rank in sorted(classes_by_rank)]

    @property
    def has_one_mixed_queue(self) -> bool:
        """Whether all repairs wait in one queue, and unlike members are among them."""
        queues = self.crew_queues
        return self.crews is not None and len(queues) == 1 and queues[0].size > 1

    def is_down(self, failed: Array) -> Array:
        """Return whether it is down, [states], from the numbers failed, [states, classes]."""
        # A class's first member brings the failures of all of it to a vote. The others bring none.
        class_led_by = {members[0]: index for index, (_, members) in enumerate(self.classes)}
        failures_at: dict[int, Array] = {}
        for index in self.gates:
            gate = self.graph.gates[index]
            if gate.kind == "event":
                if gate.event in class_led_by:
                    failures_at[index] = failed[:, class_led_by[gate.event]]
            elif gate.network:
                inputs_work = floats([failures_at[child] == 0 for child in gate.inputs])
                failures_at[index] = widest_paths(gate.network, inputs_work) == 0
            else:
                inputs = (failures_at[child] for child in gate.inputs if child in failures_at)
                failed_inputs = sum(inputs, np.zeros(len(failed), dtype=np.int32))
                failures_at[index] = failed_inputs >= gate.needed
        return failures_at[self.graph.top] > 0
