"""A chain that the user has written out, state by state.

Unlike a chain of equipment, it need not be able to return to its start. It may have states that are
never reached, and several closed classes: sets of states that are never left once they are entered.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from relcalc.commands.markov.chain import Chain, FirstFailure
from relcalc.commands.markov.model import Model
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.markov.stationary import LongRun, stationary


def _closed_classes(rates: csr_array) -> list[Array]:
    """Return the states of each strongly connected component that no move leaves."""
    _, component_of = connected_components(rates, connection="strong")
    moves = rates.tocoo()
    from_components = component_of[moves.row]
    to_components = component_of[moves.col]
    ever_left = from_components[from_components != to_components]
    never_left = np.setdiff1d(component_of, ever_left)
    return [np.flatnonzero(component_of == component) for component in never_left]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExplicitChain(Chain):
    """The states that can be reached, numbered breadth first from the start."""

    # Where each state stands among those of the file.
    file_positions: Array
    # Where each move stands among the file's transitions.
    transition_positions: Array

    # It is its own `ChainSource`, with nothing more to take in.
    @property
    def chain(self) -> Chain:
        return self

    def deepen(self, growth: float, gain: float) -> bool:
        return False

    @cached_property
    def closed_classes(self) -> list[Array]:
        return _closed_classes(self.rates_among(np.arange(self.size)))

    @cached_property
    def long_run(self) -> LongRun:
        """The long run of each closed class, weighted by the chance of ending in that class."""
        inflow, relative_error = self._inflow()
        probabilities = np.zeros(self.size)
        for states in self.closed_classes:
            within_class = stationary(self.rates_among(states), self.rtol)
            probabilities[states] = within_class.probabilities * inflow[states].sum()
            relative_error += within_class.relative_error
        return LongRun(probabilities / probabilities.sum(), relative_error, within_class.method)

    def _inflow(self) -> tuple[Array, float]:
        """Return weights for the states by which closed classes are entered, and a relative error.

        If the chain went back to its start on entering any closed class, it would enter each in
        proportion to the chance of ending there.
        """
        if len(self.closed_classes) == 1:
            return np.ones(self.size), 0.0
        transient = np.setdiff1d(np.arange(self.size), np.concatenate(self.closed_classes))
        restarted = stationary(self.rates_among(transient, restarting=True), self.rtol)
        probabilities = np.zeros(self.size)
        probabilities[transient] = restarted.probabilities
        flows = probabilities[self.sources] * self.rates
        return floats(np.bincount(self.targets, flows, self.size)), restarted.relative_error

    @cached_property
    def first_failure(self) -> FirstFailure:
        if self.is_down[0]:
            return FirstFailure(rate=math.inf)
        # Some up states may be reached only after a failure.
        among_up_states = self.rates_among(self._up_states)
        visited = np.sort(breadth_first_order(among_up_states, 0, return_predecessors=False))
        # If the chain can be caught where nothing fails, its mean life is infinite.
        for states in _closed_classes(self.rates_among(self._up_states[visited])):
            if not self._exit_rates[visited[states]].any():
                return FirstFailure(rate=0.0)
        rates = self.rates_among(self._up_states[visited], restarting=True)
        return FirstFailure.of(stationary(rates, self.rtol), self._exit_rates[visited])


def explicit_chain(model: Model, rtol: float) -> ExplicitChain:
    """Build the chain of a model's `states` and `transitions`."""
    state_count = len(model.states)
    position_of = {name: position for position, name in enumerate(model.states)}
    positions = np.flatnonzero([transition.given_rate for transition in model.transitions])
    transitions = [model.transitions[position] for position in positions]
    sources = np.array([position_of[transition.from_] for transition in transitions], np.int32)
    targets = np.array([position_of[transition.to] for transition in transitions], np.int32)
    rates = floats([transition.given_rate for transition in transitions])
    is_down = np.array([word == "down" for word in model.states.values()])

    start = position_of[model.start] if model.start else 0
    matrix = csr_array((rates, (sources, targets)), shape=(state_count, state_count))
    reached, predecessors = breadth_first_order(matrix, start)
    # The last state to be reached is as far from the start as any.
    depth = 1
    state = reached[-1]
    while state != start:
        state = predecessors[state]
        depth += 1

    number_in_chain = np.zeros(state_count, np.int32)
    number_in_chain[reached] = np.arange(reached.size)
    can_happen = np.isin(sources, reached)
    return ExplicitChain(
        sources=number_in_chain[sources[can_happen]],
        targets=number_in_chain[targets[can_happen]],
        rates=rates[can_happen],
        is_down=is_down[reached],
        size=reached.size,
        depth=depth,
        rtol=rtol,
        file_positions=reached,
        transition_positions=positions[can_happen],
    )
