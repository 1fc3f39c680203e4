"""Cycles of a first-come-first-served queue, played side by side.

Each system is a row, and takes one step at a time. The next step comes at the rate of the repairs
under way plus the highest rates of all triggers. A trigger that is drawn takes effect with the
chance of its present rate over its highest. This is thinning, and spares working out every rate.

The rows fall into batches, whose totals are kept apart so that their spread gives the error.
"""

from dataclasses import dataclass, field
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from relcalc.commands.markov.busy_periods.local_moves import LocalMoves
from relcalc.commands.markov.equipment.subsystem import Subsystem
from relcalc.numerics.arrays import Array, floats

if TYPE_CHECKING:
    from numpy.random import Generator

BATCHES = 64
# With more rows, the arrays of a step would not stay in the processor's cache.
_ROWS = 128 * BATCHES
# A round takes so many steps, and then each system finishes its cycle.
_STEPS_IN_A_ROUND = 500
# Work is counted in steps of one system. However few the rows, a step costs as much as so many.
_WORK_PER_STEP = 1000
# If the last cycles make a round this long, the crews are overwhelmed.
_MOST_WORK_IN_A_ROUND = 5 * _ROWS * _STEPS_IN_A_ROUND
# The moments of a round, with their copies, take about so many bytes.
BYTES_IN_A_ROUND = 2**28


class Overwhelmed(Exception):
    """The crews catch up too seldom for cycles to be of use."""


@dataclass
class Moments:
    """When something happened: in which batch, and how long after its cycle began."""

    batches: list[Array] = field(default_factory=list)
    ages: list[Array] = field(default_factory=list)


@dataclass
class Totals:
    """Sums over some cycles. Each has a first axis for the batches."""

    time: Array
    downtime: Array
    repair_time: Array
    # This is [batches, local states].
    time_in_state: Array
    # The system failures that each trigger brought about, [batches, triggers].
    failures: Array

    @classmethod
    def zeros(cls, local: LocalMoves) -> "Totals":
        trigger_count, state_count = local.rates.shape
        time, downtime, repair_time = np.zeros((3, BATCHES))
        by_state = np.zeros((BATCHES, state_count))
        return cls(time, downtime, repair_time, by_state, np.zeros((BATCHES, trigger_count)))


class Round:
    """Plays some whole cycles of each system. It adds to `totals`, and keeps the moments."""

    def __init__(
        self, subsystem: Subsystem, local: LocalMoves, totals: Totals, generator: "Generator"
    ) -> None:
        self._subsystem = subsystem
        self._local = local
        self._totals = totals
        self._generator = generator
        self.work = 0
        self.cycle_ends = Moments()
        self.outage_starts = Moments()
        self.outage_ends = Moments()

        class_count = len(subsystem.classes)
        # An empty place in the line holds one more class, which is never repaired.
        self._nobody = class_count
        self._repair_rates = floats([*(entry.repair_rate for entry, _ in subsystem.classes), 0])
        self._trigger_edges = np.append(0, local.highest_rates.cumsum())
        self._crews = np.arange(subsystem.crews or 0)[:, None]

        # These are [classes, rows].
        self._states = np.repeat(local.starts[:, None], _ROWS, axis=1)
        self._failed = np.zeros((class_count, _ROWS), local.failed.dtype)
        # These are [rows].
        self._ages = np.zeros(_ROWS)
        self._backlog = np.zeros(_ROWS, dtype=int)
        self._is_down = np.zeros(_ROWS, dtype=bool)
        self._last_trigger = np.zeros(_ROWS, dtype=int)
        # Each row's line is a ring. Its first places hold the repairs under way.
        self._ring_bits = int(subsystem.class_sizes.sum()).bit_length()
        self._lines = np.full(_ROWS << self._ring_bits, self._nobody, np.uint8)
        self._heads = np.zeros(_ROWS, dtype=int)
        self._tails = np.zeros(_ROWS, dtype=int)

    def play(self) -> None:
        rows = np.arange(_ROWS)
        for step in count():
            if self.work > _MOST_WORK_IN_A_ROUND:
                raise Overwhelmed
            self.work += rows.size + _WORK_PER_STEP
            changed = self._step(rows)
            self._note_outages(changed)
            ended = changed[self._backlog[changed] == 0]
            self._end_cycles(ended)
            if step >= _STEPS_IN_A_ROUND:
                rows = np.delete(rows, np.searchsorted(rows, ended))
                if not rows.size:
                    return

    def _places(self, rows: Array, turns: Array) -> Array:
        """Return where `_lines` holds some members, given their rows and turns.

        A member's turn is the number that joined its row's line before it. The line runs from the
        turn in `_heads` to that in `_tails`.
        """
        return np.asarray((rows << self._ring_bits) + (turns & ((1 << self._ring_bits) - 1)))

    def _step(self, rows: Array) -> Array:
        """Take these systems to their next repair or trigger. Return those that changed."""
        places = self._places(rows, self._heads[rows] + self._crews)
        repair_edges = self._repair_rates.take(self._lines.take(places))
        for crew in range(1, len(repair_edges)):
            repair_edges[crew] += repair_edges[crew - 1]
        total_rates = repair_edges[-1] + self._trigger_edges[-1]
        self._ages[rows] += self._generator.standard_exponential(rows.size) / total_rates

        # A point among all the rates chooses what happens.
        points = self._generator.random(rows.size) * total_rates
        crews = (repair_edges <= points).sum(axis=0)
        repairs = np.flatnonzero(crews < len(repair_edges))
        triggers = np.flatnonzero(crews == len(repair_edges))
        repaired = rows[repairs]
        self._repair(repaired, places[crews[repairs], repairs], places[0, repairs])
        triggered = self._trigger(rows[triggers], (points - repair_edges[-1])[triggers])
        return np.concatenate([repaired, triggered])

    def _repair(self, rows: Array, places: Array, first_places: Array) -> None:
        """Finish the repairs at these places. The first in each line moves up to fill the gap."""
        classes = self._lines[places].astype(int)
        self._lines[places] = self._lines[first_places]
        self._lines[first_places] = self._nobody
        self._heads[rows] += 1
        # A repair counts with its mean time, which has the same total and less noise.
        mean_times = 1 / self._repair_rates[classes]
        self._totals.repair_time += np.bincount(rows % BATCHES, mean_times, BATCHES)
        states = self._states.take(classes * _ROWS + rows)
        self._move(rows, classes, states, self._local.after_repair[states])

    def _trigger(self, rows: Array, points: Array) -> Array:
        """Apply the triggers at these points among their rates. Return the rows that changed."""
        local = self._local
        triggers = np.searchsorted(self._trigger_edges[1:-1], points, side="right")
        classes = local.class_of_trigger[triggers]
        states = self._states.take(classes * _ROWS + rows)
        cells = triggers * local.rates.shape[1] + states
        takes_effect = points - self._trigger_edges[triggers] < local.rates.take(cells)
        if self._subsystem.shutdown_during_repair:
            takes_effect &= ~(self._is_down[rows] & local.is_failure[triggers])

        kept = np.flatnonzero(takes_effect)
        rows, classes, states = rows[kept], classes[kept], states[kept]
        targets = local.targets.take(cells[kept])
        self._last_trigger[rows] = triggers[kept]
        self._move(rows, classes, states, targets)
        self._join_line(rows, classes, local.queued[targets] - local.queued[states])
        return rows

    def _join_line(self, rows: Array, classes: Array, counts: Array) -> None:
        for earlier_count in range(counts.max(initial=0)):
            joins = counts > earlier_count
            joining_rows = rows[joins]
            turns = self._tails[joining_rows]
            self._lines[self._places(joining_rows, turns)] = classes[joins]
            self._tails[joining_rows] = turns + 1

    def _move(self, rows: Array, classes: Array, states: Array, targets: Array) -> None:
        """Take one class of each system from its local state to another."""
        local = self._local
        cells = classes * _ROWS + rows
        self._states.ravel()[cells] = targets
        self._failed.ravel()[cells] = local.failed[targets]
        self._backlog[rows] += local.backlog[targets] - local.backlog[states]
        # The time in a state is the age on leaving it, less the age on entering it.
        ages = self._ages[rows]
        self._totals.time_in_state += _by_batch(rows, states, ages, local.failed.size)
        self._totals.time_in_state -= _by_batch(rows, targets, ages, local.failed.size)

    def _note_outages(self, changed: Array) -> None:
        # While most rows are in play, it is quicker to look at all of them than to pick some.
        if changed.size > _ROWS // 8:
            is_down = self._subsystem.is_down(self._failed.T)[changed]
        else:
            is_down = self._subsystem.is_down(self._failed[:, changed].T)
        has_turned = np.flatnonzero(is_down != self._is_down[changed])
        rows, is_down = changed[has_turned], is_down[has_turned]
        self._is_down[rows] = is_down

        failed = rows[is_down]
        self._totals.downtime -= self._note(self.outage_starts, failed)
        self._totals.downtime += self._note(self.outage_ends, rows[~is_down])
        np.add.at(self._totals.failures, (failed % BATCHES, self._last_trigger[failed]), 1)

    def _end_cycles(self, rows: Array) -> None:
        lengths = self._note(self.cycle_ends, rows)
        self._totals.time += lengths
        self._totals.time_in_state[:, self._local.starts] += lengths[:, None]
        self._ages[rows] = 0

    def _note(self, moments: Moments, rows: Array) -> Array:
        """Keep the present moment of these systems, and return each batch's sum of their ages."""
        batches = rows % BATCHES
        ages = self._ages[rows]
        moments.batches.append(batches)
        moments.ages.append(ages)
        return np.bincount(batches, ages, BATCHES)


def _by_batch(rows: Array, columns: Array, values: Array, column_count: int) -> Array:
    """Add up values in a table, [batches, columns]."""
    cells = rows % BATCHES * column_count + columns
    return np.bincount(cells, values, BATCHES * column_count).reshape(BATCHES, column_count)
