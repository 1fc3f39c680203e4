"""The chain of a subsystem, and the error that it makes if long lines are pooled.

A pool forgets the order in which its members came, and a free crew takes any of them. That would be
exact if all orders of the same members were equally likely, and they nearly are: each has the same
failures in it. The chain itself shows how nearly. The flows into a pooled state say which member
came last, and with equally likely orders each member would have the same share of those flows. The
*bias* is the share of the flows that would have to be moved to make that so.

A member that is out of place may be a whole line from where it belongs, and each place is one more
repair for which the wrong member is down. So the chance in doubt is taken as

    bias × the length of a line that is pooled × the chance that there is a pool.

The bias is measured in the long run, and only at the end of the line. Some can hide from that, so
it is given a least value, which depends on how the members come to the queue.

This is an estimate and no bound. The tests hold it against chains that keep every order.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.commands.markov.chain import MOST_STATES, Chain
from relcalc.commands.markov.equipment.states import States, row_keys
from relcalc.commands.markov.equipment.subsystem import Subsystem
from relcalc.commands.markov.equipment.transition_rules import Cause, in_pool, queued_for_crew
from relcalc.numerics.arrays import TINY, Array, floats

# One more member in order divides the doubt by about seven. The states that are left out add little
# to what remains if they are entered this often, against the doubtful flow into the pools.
_NEGLIGIBLE_FLOW = 0.008
# The effect of a short pool outlasts it, most of all where members fail together. So a line counts
# as at least this long.
_SHORTEST_LINE = 5
# The bias is taken as no less than one of the next three, which were set by comparing random queues
# with their exact chains. Independent members leave little for the measurement to miss.
_LEAST_BIAS = 0.003
# Standby, loads and spares can favour orders in ways that cancel at the end of the line. Early on,
# a member that first waits for a part also comes later than it does in the long run.
_LEAST_BIAS_IF_COUPLED = 0.007
# Members that fail together stand together. However rare that is, it makes most of the early pools.
_LEAST_BIAS_IF_FAILING_TOGETHER = 0.15
# A state with a pool has many more, since any of its members may be the next to get a crew.
_MOVES_PER_ORDINARY_STATE = 6


class _Doubt(NamedTuple):
    """Each state's chance, [size], and the share of it that is in doubt if the state has a pool."""

    probabilities: Array
    share: float


@dataclass(frozen=True, eq=False, kw_only=True)
class SubsystemChain(Chain):
    """A chain that knows what its states are, and what each move's cause is."""

    subsystem: Subsystem
    # Whether nothing is followed beyond a failure of the subsystem.
    until_down: bool
    # The states that are not left out.
    states: States
    # The distinct causes, and for each move the position of its own among them.
    causes: list[Cause]
    cause_numbers: Array

    def usual_number_waiting(self) -> int:
        """Return the median, over the states, of the number of members that wait for a crew."""
        queued = queued_for_crew(self.subsystem, self.states).sum(axis=1)
        return int(np.median(queued)) - (self.subsystem.crews or 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledChain(SubsystemChain):
    """A chain in which some states have a pool."""

    @property
    def is_exact(self) -> bool:
        return False

    @cached_property
    def least_exact_size(self) -> int:
        """A long pool of n members stands for n! / Π n_c! states, with n_c of them in class c."""
        states = self.states[self._long_pools]
        log_factorials = np.log(np.arange(states.pool_size.max(initial=0) + 1).clip(1)).cumsum()
        pools = in_pool(self.subsystem, states)
        log_orders = log_factorials[states.pool_size] - log_factorials[pools].sum(axis=1)
        orders = np.exp(np.minimum(log_orders, math.log(MOST_STATES)))
        return int(np.count_nonzero(~self._has_pool) + orders.sum())

    @property
    def weighted_size(self) -> float:
        return max(self.size, self.rates.size / _MOVES_PER_ORDINARY_STATE)

    @property
    def most_in_order(self) -> int:
        assert self.states.most_in_order is not None
        return self.states.most_in_order

    @cached_property
    def _has_pool(self) -> Array:
        """Whether each state has a pool, [size]."""
        return np.asarray(self.states.pool_size > 0)

    @cached_property
    def _long_pools(self) -> Array:
        """The states whose pool is too long to be in order. A shorter pool is a remnant."""
        return np.flatnonzero(self.states.pool_size > self.most_in_order)

    def _bias(self, probabilities: Array) -> float:
        """Return the mean bias of the long pools, given each state's chance, [size]."""
        long_pools = self._long_pools
        chance_of_long_pool = probabilities[long_pools].sum()
        if not chance_of_long_pool:
            # With nothing to measure, the worst is assumed.
            return 1.0

        # States that differ only outside the crews' queue are measured together.
        queued = queued_for_crew(self.subsystem, self.states)
        pools = in_pool(self.subsystem, self.states[long_pools])
        keys = row_keys(np.hstack([queued[long_pools], pools]))
        _, examples, groups = np.unique(keys, return_index=True, return_inverse=True)
        group_of = np.full(self.is_down.size, -1)
        group_of[long_pools] = groups
        pools = pools[examples]

        # For each group, the flow into it by the class that comes last, [groups, classes].
        moves, last_classes = self._arrivals(np.flatnonzero(group_of[self.targets] >= 0), queued)
        cells = np.ravel_multi_index((group_of[self.targets[moves]], last_classes), pools.shape)
        flows = probabilities[self.sources[moves]] * self.rates[moves]
        flows = np.bincount(cells, flows, pools.size).reshape(pools.shape)
        # If all orders were equally likely, each class would come last with its share of the pool.
        biases = np.maximum(_row_shares(pools) - _row_shares(flows), 0).sum(axis=1)
        return float(probabilities[long_pools] @ biases[groups] / chance_of_long_pool)

    def _arrivals(self, moves: Array, queued: Array) -> tuple[Array, Array]:
        """Return those of these moves that lengthen the queue, and the class that comes last."""
        lengths = queued.sum(axis=1)
        moves = moves[lengths[self.targets[moves]] > lengths[self.sources[moves]]]
        has_come = queued.take(self.targets[moves], 0) > queued.take(self.sources[moves], 0)
        # Of several members that come at once, the one with the highest number is the last.
        return moves, queued.shape[1] - 1 - has_come[:, ::-1].argmax(axis=1)

    def _share_in_doubt(self, probabilities: Array) -> float:
        """Return the share of a pooled state's chance that is in doubt."""
        line_length = max(self.most_in_order + 1, _SHORTEST_LINE)
        return max(self._bias(probabilities), self._least_bias()) * line_length

    def _least_bias(self) -> float:
        entries = [entry for entry in self.subsystem.entries if entry.is_coupled]
        if any(entry.common_cause_rate or entry.failed_start_chance for entry in entries):
            return _LEAST_BIAS_IF_FAILING_TOGETHER
        return _LEAST_BIAS_IF_COUPLED if entries else _LEAST_BIAS

    @cached_property
    def _in_long_run(self) -> _Doubt:
        probabilities = self._long_run_within.probabilities
        return _Doubt(probabilities, self._share_in_doubt(probabilities))

    @cached_property
    def _until_failure(self) -> _Doubt:
        probabilities = np.zeros(self.size)
        probabilities[self._up_states] = self._long_run_until_failure.probabilities
        return _Doubt(probabilities, self._share_in_doubt(probabilities))

    def _shares_in_doubt(self) -> Array:
        return floats(self._has_pool * self._in_long_run.share)

    def _leak_rates_from_pools(self) -> Array:
        """Take what is in doubt to belong to the state from which the system fails soonest."""
        highest_rate = self._total_rates(self.failing_moves).max()
        return floats(self._has_pool * self._until_failure.share * highest_rate)

    def _leak_rates(self) -> Array:
        return floats(super()._leak_rates() + self._leak_rates_from_pools())

    # What it would take to lessen the error.

    def share_of_error_from_pools(self) -> float:
        if self.until_down:
            from_pools = self._until_failure.probabilities @ self._leak_rates_from_pools()
            return float(from_pools / max(self.first_failure.leak_rate, TINY))
        from_pools = self.long_run.probabilities[: self.size] @ self._shares_in_doubt()
        return float(from_pools / max(self.in_long_run().in_doubt[0], TINY))

    def size_with_longer_lines(self) -> int:
        """Return about how many states a chain needs that keeps one more member in order.

        Each move that now forms a pool will lead to a state of its own. Of those states and the
        present ones, the least often entered can be left out.
        """
        doubt = self._until_failure if self.until_down else self._in_long_run
        is_inside = self.targets < self.size
        sources, targets = self.sources[is_inside], self.targets[is_inside]
        flows = doubt.probabilities[sources] * self.rates[is_inside]
        forms_pool = self._has_pool[targets] & ~self._has_pool[sources]
        inflows = np.sort(np.append(np.bincount(targets, flows), flows[forms_pool]))
        negligible = _NEGLIGIBLE_FLOW * doubt.share * flows[forms_pool].sum()
        return int(np.count_nonzero(inflows.cumsum() > negligible))


def _row_shares(values: Array) -> Array:
    return floats(values / np.maximum(values.sum(axis=1, keepdims=True), TINY))
