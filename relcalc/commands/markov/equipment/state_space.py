"""The search for a subsystem's states, and the chain that they form.

A state is *open* from when it is found until it is expanded, which means that the moves out of it
are listed. States are expanded in waves, many at once. A small chain is searched breadth first, to
its end. In a large one each wave takes the open states with the likeliest paths from the start, and
those that are still open are left out of the chain until more are wanted. `chain.py` counts the
chance of being in one of those as error.

Most states of a queue differ only in who stands where. So if a first search of one is not enough,
it begins again with the long lines pooled, as `states.py` describes. It begins once more, with one
more member in order, whenever the pools make most of the error.
"""

import math
from typing import NamedTuple

import numpy as np

from relcalc.commands.markov.chain import MOST_STATES
from relcalc.commands.markov.equipment.states import States, log_state_count
from relcalc.commands.markov.equipment.subsystem import Subsystem
from relcalc.commands.markov.equipment.subsystem_chain import PooledChain, SubsystemChain
from relcalc.commands.markov.equipment.transition_rules import Cause, moves_from
from relcalc.core.memory import memory_limit
from relcalc.core.progress import progress
from relcalc.core.ranking import TIE_TOLERANCE
from relcalc.numerics.arrays import Array, floats

# A chain is built whole if that takes at most so many times the effort asked for.
_EFFORT_FOR_WHOLE = 2
# If it may not return to its start, what is left out is lost for good, so it is worth this much.
_EFFORT_FOR_WHOLE_WITHOUT_RETURN = 100_000
# A whole chain takes a wave for each member that can fail, so the members are limited too.
_MOST_MEMBERS_BUILT_WHOLE = 1000
# Effort is counted in states expanded. A wave takes about as long as so many more.
_EFFORT_PER_WAVE = 15
# A larger chain gets this much effort at first.
_FIRST_EFFORT = 5000

# An open state's score is the logarithm of the chance of all paths to it so far. It starts as
# the lowest, before any path is counted. A state that is not open has a score below even that.
_NOT_OPEN = -np.inf
_LOWEST_SCORE = -1e300
# A wave takes the open states whose scores are this near the best. A wider span makes fewer waves,
# but takes in less likely states.
_SCORE_SPAN = 2.5

# Twice the states leave about this share of the error of those that are left out of a pooled chain.
_SHARE_LEFT_BY_DOUBLING = 0.05
# One more member in order divides the error of the pools by about this.
_GAIN_OF_A_LONGER_LINE = 7

# Whatever memory is allowed, a chain takes no more than this, which takes half a minute to fill.
_MOST_BYTES = 2**31
_BYTES_PER_MOVE = 120
# While a wave is worked on, each number in a move's target takes so many bytes, with its copies.
_BYTES_PER_TARGET_NUMBER = 10
_COPIES_OF_STATES = 3
# The search ends when a wave has room for no more than this share of the first effort.
_LEAST_WAVE_SHARE = 0.1
# In the time that the crews take to catch up, they are taken to have at least this share to spare.
_LEAST_IDLE_SHARE = 0.1


class _NumberedMoves(NamedTuple):
    """Moves between states that are numbered in the order of finding. Each field is [moves]."""

    sources: Array
    targets: Array
    rates: Array
    cause_numbers: Array


_NO_MOVES = _NumberedMoves(
    sources=np.zeros(0, np.int32),
    targets=np.zeros(0, np.int32),
    rates=np.zeros(0),
    cause_numbers=np.zeros(0, np.int32),
)


class _StateIndex:
    """The states found so far, numbered in the order of finding and looked up by their keys."""

    def __init__(self, start: States) -> None:
        self.states = start
        self._sorted_keys = start.keys()
        self._numbers_by_key = np.zeros(1, dtype=np.int32)

    def add(self, candidates: States) -> tuple[Array, States]:
        """Take in the candidates that are new. Return the number of each candidate, and the new."""
        keys, key_of_candidate = np.unique(candidates.keys(), return_inverse=True)
        positions = np.searchsorted(self._sorted_keys, keys)
        nearest = np.minimum(positions, self._sorted_keys.size - 1)
        is_new = self._sorted_keys[nearest] != keys

        # Any candidate with a key will do as that key's state. The new states keep the order of the
        # candidates, so that neighbours lie close in memory, which doubles the speed of solving.
        candidate_with_key = np.empty(keys.size, dtype=int)
        candidate_with_key[key_of_candidate] = np.arange(len(candidates))
        newcomers = np.sort(candidate_with_key[is_new])
        numbers = self._numbers_by_key[nearest]
        numbers[key_of_candidate[newcomers]] = len(self.states) + np.arange(newcomers.size)

        self._sorted_keys = np.insert(self._sorted_keys, positions[is_new], keys[is_new])
        self._numbers_by_key = np.insert(self._numbers_by_key, positions[is_new], numbers[is_new])
        new_states = candidates[newcomers]
        self.states = self.states.followed_by(new_states)
        return numbers[key_of_candidate], new_states


def _effort_for_whole(effort: int) -> int:
    """Return the most that it is worth to finish a chain, where so much effort is asked for."""
    return min(_EFFORT_FOR_WHOLE * effort, MOST_STATES)


class StateSpace:
    """A search that can be taken further, with the chain of what it has found so far.

    With `worn_out` it starts as the long run does, with the members that are never repaired already
    failed. With `until_down` nothing is followed beyond a failure of the subsystem. `rtol` is only
    passed on to the chain, for its solvers.
    """

    def __init__(
        self, subsystem: Subsystem, rtol: float, *, worn_out: bool = False, until_down: bool = False
    ) -> None:
        self.subsystem = subsystem
        self._rtol = rtol
        self._until_down = until_down
        is_repaired = np.array([entry.repair_rate > 0 for entry, _ in subsystem.classes], bool)
        self._can_return_to_start = worn_out or bool(is_repaired.all())
        self._failed_at_start = np.where(worn_out & ~is_repaired, subsystem.class_sizes, 0)
        # If each failure speeds up the next by more than its share of the load, the equipment may
        # collapse: a state that is seldom reached may be slow to leave. Then none may be left out.
        self._may_collapse = any(entry.load_exponent > 1 for entry in subsystem.entries)
        self._begin(most_in_order=None)

    def _begin(self, most_in_order: int | None) -> None:
        """Begin a search in which at most so many members wait for a crew in a known order."""
        self._most_in_order = most_in_order
        start = States.initial(self.subsystem, self._failed_at_start, most_in_order)
        self._index = _StateIndex(start)
        self._is_down = self.subsystem.is_down(start.failed)
        self._scores = np.zeros(1)
        self._waves: list[Array] = []
        self._moves = [_NO_MOVES]
        self._move_count = 0
        self._number_of_cause: dict[Cause, int] = {}
        self._effort = 0
        self._chain: SubsystemChain | None = None
        # Once this is set, the search goes on to the last state, or to the limits.
        self._is_breadth_first = self._may_collapse and not self._until_down

    @property
    def starts_down(self) -> bool:
        return bool(self._is_down[0])

    @property
    def chain(self) -> SubsystemChain:
        if not self._waves:
            self._search(_FIRST_EFFORT)
        if self._chain is None:
            self._chain = self._build_chain()
        return self._chain

    def deepen(self, growth: float, gain: float = 1.0) -> bool:
        """Multiply the effort by `growth`, and tell whether the limits allowed any more states.

        The error is to be divided by `gain` in the end.
        """
        effort = max(math.ceil(growth * self._effort), _FIRST_EFFORT)
        chain = self.chain
        if not isinstance(chain, PooledChain):
            if not self._is_finished() and self._should_pool(effort):
                self._begin(most_in_order=max(chain.usual_number_waiting(), 1))
        elif self._is_finished() and chain.least_exact_size < _effort_for_whole(effort):
            # The exact chain is within reach, so the pools are given up.
            self._begin(most_in_order=None)
            self._is_breadth_first = True
        elif chain.share_of_error_from_pools() > 1 / 2:
            # Only a longer line in order can lessen that part of the error.
            effort = max(chain.size_with_longer_lines(), _FIRST_EFFORT)
            if effort > MOST_STATES:
                return False
            self._begin(chain.most_in_order + 1)
        elif chain.share_of_error_from_pools() > _SHARE_LEFT_BY_DOUBLING:
            # More than twice the states would be wasted, with the error of the pools unchanged.
            effort = min(effort, 2 * self._effort)
            pools_miss_the_aim = gain * chain.share_of_error_from_pools() > 1
            is_near_the_aim = gain < _GAIN_OF_A_LONGER_LINE
            if pools_miss_the_aim and is_near_the_aim and 2 * effort <= MOST_STATES:
                # A longer line would follow and double the states again, so both are done at once.
                effort *= 2
                self._begin(chain.most_in_order + 1)

        effort_before = self._effort
        self._search(effort)
        return self._effort > effort_before

    def finish_within(self, effort: int) -> None:
        """Find all the states, in order, unless that takes more than this effort."""
        self._search(effort)
        if not self._is_finished():
            self._begin(most_in_order=None)

    def _is_finished(self) -> bool:
        return not np.any(self._scores > _NOT_OPEN)

    def _should_pool(self, effort: int) -> bool:
        """Tell whether to begin again with pools. Their error is measured in the long run."""
        has_long_run = self._can_return_to_start and not self._may_collapse
        can_pool = self.subsystem.has_one_mixed_queue and self._most_in_order is None
        is_near_end = self._is_breadth_first or self._is_worth_finishing(effort)
        return can_pool and has_long_run and not is_near_end

    def _search(self, effort: int) -> None:
        """Expand states until the total effort is this much, or to the end if that is near."""
        if self._is_worth_finishing(effort):
            self._is_breadth_first = True
        goal = MOST_STATES if self._is_breadth_first else min(effort, MOST_STATES)

        while self._effort < goal:
            wave = self._likeliest_open_states()
            if not wave.size:
                break
            progress("Finding states", self._effort)
            room = self._room_for_wave()
            if self._waves and room < _LEAST_WAVE_SHARE * _FIRST_EFFORT:
                break
            largest_wave = max(min(room, MOST_STATES - self._effort), 1)
            self._expand(self._likeliest_of(wave, goal - self._effort)[:largest_wave])

    def _is_worth_finishing(self, effort: int) -> bool:
        if self.subsystem.class_sizes.sum() > _MOST_MEMBERS_BUILT_WHOLE:
            return False
        affordable = _effort_for_whole(effort)
        if self._may_collapse or not self._can_return_to_start:
            affordable = max(affordable, _EFFORT_FOR_WHOLE_WITHOUT_RETURN)
        return log_state_count(self.subsystem) < math.log(affordable)

    def _likeliest_open_states(self) -> Array:
        if self._is_breadth_first:
            return np.flatnonzero(self._scores > _NOT_OPEN)
        return np.flatnonzero(self._scores > self._scores.max() - _SCORE_SPAN)

    def _likeliest_of(self, wave: Array, count: int) -> Array:
        """Return so many of these open states, and any that tie with the last of them.

        Like components then stay exactly alike in the results, although states are left out.
        """
        if wave.size <= count:
            return wave
        scores = self._scores[wave]
        last_score = np.partition(scores, -count)[-count]
        return np.asarray(wave[scores >= last_score - TIE_TOLERANCE])

    def _room_for_wave(self) -> int:
        """Return how many states one wave can expand within the limit on memory."""
        states = self._index.states
        used_bytes = _BYTES_PER_MOVE * self._move_count + _COPIES_OF_STATES * states.nbytes
        free_bytes = min(memory_limit(), _MOST_BYTES) - used_bytes
        # A state has about a failure and a repair for each class, a common cause and a delivery.
        moves_per_state = 2 * len(self.subsystem.classes) + 2
        bytes_per_move = _BYTES_PER_MOVE + _BYTES_PER_TARGET_NUMBER * states.width
        return free_bytes // (moves_per_state * bytes_per_move)

    def _expand(self, wave: Array) -> None:
        """List the moves out of these states, and open the new states that they lead to."""
        self._waves.append(wave)
        self._effort += wave.size + _EFFORT_PER_WAVE
        self._chain = None
        wave_scores = self._scores[wave]
        self._scores[wave] = _NOT_OPEN
        by_rule = list(moves_from(self.subsystem, self._index.states[wave], self._is_down[wave]))
        if not by_rule:
            return

        sources = np.concatenate([moves.sources for moves in by_rule])
        rates = np.concatenate([moves.rates for moves in by_rule])
        first_targets, *other_targets = (moves.targets for moves in by_rule)
        targets, new_states = self._index.add(first_targets.followed_by(*other_targets))
        self._open(new_states)
        if not self._is_breadth_first:
            jump_chances = rates / np.bincount(sources, rates)[sources]
            self._raise_scores(targets, wave_scores[sources] + np.log(jump_chances))

        move_counts = [moves.rates.size for moves in by_rule]
        for moves in by_rule:
            self._number_of_cause.setdefault(moves.cause, len(self._number_of_cause))
        cause_numbers = np.array(
            [self._number_of_cause[moves.cause] for moves in by_rule], np.int32
        )
        numbered = _NumberedMoves(
            sources=wave[sources].astype(np.int32),
            targets=targets,
            rates=rates,
            cause_numbers=cause_numbers.repeat(move_counts),
        )
        self._moves.append(numbered)
        self._move_count += rates.size

    def _open(self, new_states: States) -> None:
        is_down = self.subsystem.is_down(new_states.failed)
        scores = np.full(len(new_states), _LOWEST_SCORE)
        if self._until_down:
            scores[is_down] = _NOT_OPEN
        self._is_down = np.concatenate([self._is_down, is_down])
        self._scores = np.concatenate([self._scores, scores])

    def _raise_scores(self, targets: Array, path_scores: Array) -> None:
        """Add the chance of each new path to that of its target, if the target is open."""
        scale = path_scores.max()
        chances = np.bincount(targets, np.exp(path_scores - scale), self._scores.size)
        raised = np.flatnonzero((chances > 0) & (self._scores > _NOT_OPEN))
        self._scores[raised] = np.logaddexp(self._scores[raised], scale + np.log(chances[raised]))

    def _build_chain(self) -> SubsystemChain:
        """Number the expanded states first and the others after them, as a chain wants."""
        states = self._index.states
        expanded = np.concatenate(self._waves)
        left_out = np.delete(np.arange(len(states)), expanded)
        order = np.concatenate([expanded, left_out])
        number_in_chain = np.empty(order.size, np.int32)
        number_in_chain[order] = np.arange(order.size)

        moves = _NumberedMoves(*map(np.concatenate, zip(*self._moves, strict=True)))
        sources = number_in_chain[moves.sources]
        causes = list(self._number_of_cause)
        fastest_failure = 0.0
        if left_out.size or self._most_in_order:
            is_failure = np.array([cause.is_failure for cause in causes])[moves.cause_numbers]
            failure_rates = np.bincount(sources[is_failure], moves.rates[is_failure], expanded.size)
            fastest_failure = float(failure_rates.max())

        expanded_states = states[expanded]
        has_pools = expanded_states.pool_size.any()
        kind = PooledChain if has_pools else SubsystemChain
        return kind(
            sources=sources,
            targets=number_in_chain[moves.targets],
            rates=moves.rates,
            is_down=self._is_down[order],
            size=expanded.size,
            depth=int(expanded_states.backlog().max()) + 1,
            rtol=self._rtol,
            times_to_return=self._times_to_return(states[left_out]),
            fastest_failure=fastest_failure,
            subsystem=self.subsystem,
            until_down=self._until_down,
            states=expanded_states,
            causes=causes,
            cause_numbers=moves.cause_numbers,
        )

    def _times_to_return(self, left_out: States) -> Array | None:
        """Bound each state's mean time to come back to the start, by the crews' busy period.

        With c crews, work W in hand, and a load ρ of new work on each crew, that is
        (W / c + the longest of the last jobs) / (1 - ρ). Near ρ = 1 and beyond, it is only an
        estimate.
        """
        if self._may_collapse or not self._can_return_to_start:
            return None
        if not len(left_out):
            return np.zeros(0)
        entries = [entry for entry, _ in self.subsystem.classes]
        job_times = floats([entry.mean_restoration_time for entry in entries])
        crews = self.subsystem.crews or math.inf

        # Unlike a matrix product, this makes no copy of all the counts as doubles.
        work = np.einsum("sc,c->s", left_out.failed, job_times)
        # The longest of n exponential jobs takes 1 + 1/2 + ... + 1/n ≤ 1 + log n times their mean.
        jobs_at_once = min(crews, max(left_out.backlog().max(), 1))
        last_jobs = job_times.max() * (1 + math.log(jobs_at_once))

        member_rates = floats([entry.failure_rate + entry.common_cause_rate for entry in entries])
        load = (member_rates * self.subsystem.class_sizes) @ job_times / crews
        return floats((work / crews + last_jobs) / max(1 - load, _LEAST_IDLE_SHARE))
