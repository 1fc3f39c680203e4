"""What can happen next in a subsystem: the rules of failure, standby, spares and repair.

Each rule is applied to many states at once. Within an entry, the classes are in the order of their
members' numbers, so the lowest-numbered members are those of the first classes.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from relcalc.commands.markov.equipment.states import States
from relcalc.commands.markov.equipment.subsystem import Entry, Subsystem
from relcalc.numerics.arrays import Array

StartChance = Literal["start_chance", "failed_start_chance"]


class Cause(NamedTuple):
    """What brings a move about. Its rate is in proportion to these fields of one `Entry`."""

    # The entry's number.
    entry: int
    rate: Literal[
        "failure_rate", "dormant_rate", "common_cause_rate", "repair_rate", "delivery_rate"
    ]
    # There is one of these for each member that is called from standby.
    chances: tuple[StartChance, ...] = ()

    @property
    def is_failure(self) -> bool:
        return self.rate not in ("repair_rate", "delivery_rate")


class Moves(NamedTuple):
    """One kind of transition, from each of the states in which it can happen."""

    # The positions of those states among the ones that the rule was applied to, [moves].
    sources: Array
    targets: States
    rates: Array
    cause: Cause

    def only(self, is_kept: Array) -> "Moves":
        """Return a copy of some of the moves."""
        return Moves(self.sources[is_kept], self.targets[is_kept], self.rates[is_kept], self.cause)


def moves_from(subsystem: Subsystem, states: States, is_down: Array) -> Iterator[Moves]:
    """Yield every transition out of these states that has a rate above zero."""
    for moves in _apply_rules(subsystem, states, is_down):
        possible = moves if moves.rates.all() else moves.only(moves.rates > 0)
        if possible.sources.size:
            yield possible._replace(targets=possible.targets.canonical())


def _apply_rules(subsystem: Subsystem, states: States, is_down: Array) -> Iterator[Moves]:
    for entry in subsystem.entries:
        exposed = _working(subsystem, states, entry)
        if subsystem.shutdown_during_repair:
            exposed[is_down] = 0
        yield from _independent_failures(subsystem, states, entry, exposed)
        if entry.common_cause_rate:
            yield _common_cause_failures(subsystem, states, entry, exposed)
    yield from _repairs(subsystem, states)
    for entry in subsystem.stocked_entries:
        yield _deliveries(subsystem, states, entry)


def _working(subsystem: Subsystem, states: States, entry: Entry) -> Array:
    """Return how many members run or are on standby, [states, the entry's classes]."""
    classes = subsystem.classes_of[entry]
    return np.asarray(subsystem.class_sizes[classes] - states.failed[:, classes])


def _running(entry: Entry, working: Array) -> Array:
    """Apply `running`: only so many members run, and they are the lowest-numbered that work."""
    if not entry.has_standby:
        return working
    in_earlier_classes = working.cumsum(axis=1) - working
    return np.asarray(np.clip(entry.should_run - in_earlier_classes, 0, working))


def _rate_per_running_member(entry: Entry, running: Array) -> Array | float:
    """Apply `load_exponent`: with j running of k that should, each fails at λ (k / j)^exponent."""
    if not entry.load_exponent:
        return entry.failure_rate
    running_count = np.maximum(running.sum(axis=1), 1)
    return np.asarray(
        entry.failure_rate * (entry.should_run / running_count) ** entry.load_exponent
    )


def _independent_failures(
    subsystem: Subsystem, states: States, entry: Entry, working: Array
) -> Iterator[Moves]:
    """Fail one member: a running one at its loaded rate, or one on standby at `dormant_rate`."""
    running = _running(entry, working)
    rate_per_member = _rate_per_running_member(entry, running)
    for column, member_class in enumerate(subsystem.classes_of[entry].tolist()):
        running_rates = running[:, column] * rate_per_member
        failures = _one_failure(
            states, entry, member_class, running_rates, Cause(entry.number, "failure_rate")
        )
        yield from _with_failed_starts(subsystem, entry, failures)
        if entry.dormant_rate:
            on_standby = working[:, column] - running[:, column]
            cause = Cause(entry.number, "dormant_rate")
            yield _one_failure(states, entry, member_class, on_standby * entry.dormant_rate, cause)


def _one_failure(
    states: States, entry: Entry, member_class: int, rates: Array, cause: Cause
) -> Moves:
    """Fail one member of a class in each state where the rate of that, [states], is above zero."""
    sources = np.flatnonzero(rates)
    targets = states[sources]
    _record_failures(targets, entry, member_class, 1)
    return Moves(sources, targets, rates[sources], cause)


def _with_failed_starts(subsystem: Subsystem, entry: Entry, failures: Moves) -> Iterator[Moves]:
    """Apply `start`: split the failures of running members by how many starts fail after them.

    The first member on standby is called. If it does not start it has failed, and the next is
    called, until one starts or none is left.
    """
    if not entry.failed_start_chance:
        yield failures
        return
    while failures.sources.size:
        # The member that is called is the one that brings those working up to the full number.
        is_enough = _working(subsystem, failures.targets, entry).cumsum(axis=1) >= entry.should_run
        is_any_called = is_enough[:, -1]
        yield failures.only(~is_any_called)
        yield _with_chance(failures.only(is_any_called), entry, "start_chance")

        failures = _with_chance(failures.only(is_any_called), entry, "failed_start_chance")
        called_classes = subsystem.classes_of[entry][is_enough[is_any_called].argmax(axis=1)]
        _record_failures(failures.targets, entry, called_classes, 1)


def _with_chance(moves: Moves, entry: Entry, chance: StartChance) -> Moves:
    """Multiply the rates of these moves by the entry's chance of a start, or of a failed one."""
    cause = moves.cause._replace(chances=(*moves.cause.chances, chance))
    return moves._replace(rates=moves.rates * getattr(entry, chance), cause=cause)


def _common_cause_failures(
    subsystem: Subsystem, states: States, entry: Entry, working: Array
) -> Moves:
    """Apply `common_cause`: all working members fail at once, and they queue by number."""
    sources = np.flatnonzero(working.any(axis=1))
    targets = states[sources]
    for column, member_class in enumerate(subsystem.classes_of[entry].tolist()):
        _record_failures(targets, entry, member_class, working[sources, column])
    rates = np.full(sources.size, entry.common_cause_rate)
    return Moves(sources, targets, rates, Cause(entry.number, "common_cause_rate"))


def _record_failures(
    states: States, entry: Entry, classes: Array | int, counts: Array | int
) -> None:
    """Record in place that members have failed, and put them in line for a part or for a crew.

    With `spares`, each failure orders a part. A member takes one from the shelf, or waits for one.
    """
    states.add_failed(classes, counts)
    if not entry.has_spares:
        states.join_queue_for_crew(classes, counts)
        return
    on_shelf = np.maximum(entry.stock - states.on_order(entry).astype(int), 0)
    supplied = np.minimum(counts, on_shelf)
    states.add_orders(entry, counts)
    states.join_queue_for_crew(classes, supplied)
    states.join_queue_for_part(classes, counts - supplied)


def _deliveries(subsystem: Subsystem, states: States, entry: Entry) -> Moves:
    """Deliver a part. It goes to the member that has waited longest, or else onto the shelf."""
    sources = np.flatnonzero(states.on_order(entry))
    on_order = states.on_order(entry)[sources]
    # Beyond the parts that refill the shelf, each one on order has a member waiting for it.
    supplied = np.where(on_order > entry.stock, 1, 0)
    targets = states[sources]
    targets.add_orders(entry, -1)
    supplied_classes = targets.leave_queue_for_part(subsystem.classes_of[entry])
    targets.join_queue_for_crew(supplied_classes, supplied)
    return Moves(
        sources, targets, on_order * entry.delivery_rate, Cause(entry.number, "delivery_rate")
    )


def queued_for_crew(subsystem: Subsystem, states: States) -> Array:
    """Return how many members wait for a crew or have one, [states, classes].

    A member queues once it has its part, unless it is never repaired.
    """
    queued = np.zeros_like(states.failed)
    for queue in subsystem.crew_queues:
        queued[:, queue] = states.failed[:, queue]
    for entry in subsystem.stocked_entries:
        if entry.repair_rate:
            for member_class in subsystem.classes_of[entry]:
                queued[:, member_class] -= states.waiting_for_part(entry, member_class)
    return queued


def in_repair(subsystem: Subsystem, states: States) -> Array:
    """Apply `repair`, and return how many members a crew is at work on, [states, classes].

    The crews serve the most urgent queue first, and each queue from its front.
    """
    queued = queued_for_crew(subsystem, states).astype(np.int32)
    crews = subsystem.crews or subsystem.class_sizes.sum()
    free_crews = np.full(len(states), crews)
    served = np.zeros_like(queued)
    for queue in subsystem.crew_queues:
        at_front = states.front_of_queue(queue, queued[:, queue], free_crews)
        served[:, queue] = at_front
        free_crews -= at_front.sum(axis=1)
    return served


def _repairs(subsystem: Subsystem, states: States) -> Iterator[Moves]:
    """Finish the repair of one member. If it is then to run, it is sure to start."""
    served = in_repair(subsystem, states)
    for member_class in np.flatnonzero(served.any(axis=0)).tolist():
        sources = np.flatnonzero(served[:, member_class])
        targets = states[sources]
        targets.add_failed(member_class, -1)
        targets.leave_queue_for_crew(member_class)
        entry = subsystem.classes[member_class].entry
        rates = served[sources, member_class] * entry.repair_rate
        repairs = Moves(sources, targets, rates, Cause(entry.number, "repair_rate"))
        has_pool = targets.pool_size > 0
        if has_pool.any():
            yield repairs.only(~has_pool)
            yield _with_next_from_pool(subsystem, repairs.only(has_pool))
        else:
            yield repairs


def _with_next_from_pool(subsystem: Subsystem, repairs: Moves) -> Moves:
    """Split repairs by which member of the pool gets the free crew. Each is as likely as any."""
    pools = in_pool(subsystem, repairs.targets)
    rows, classes = np.nonzero(pools)
    split = repairs.only(rows)
    shares = pools[rows, classes] / split.targets.pool_size
    split.targets.leave_pool(classes)
    return split._replace(rates=split.rates * shares)


def in_pool(subsystem: Subsystem, states: States) -> Array:
    """Return how many members are in the pool, [states, classes], for states that have one."""
    return np.asarray(queued_for_crew(subsystem, states) - in_repair(subsystem, states))
