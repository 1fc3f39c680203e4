"""Results from simulated cycles, each with the half-width of its 99% interval.

The long run is a ratio of totals over the cycles. Curves come from `numerics/markov/renewal.py`.
Each result is worked out for all the cycles, and again for each batch of them to find its error.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from relcalc.commands.markov.busy_periods.local_moves import LocalMoves
from relcalc.commands.markov.busy_periods.player import (
    BATCHES,
    BYTES_IN_A_ROUND,
    Moments,
    Overwhelmed,
    Round,
    Totals,
)
from relcalc.commands.markov.equipment.subsystem import Subsystem
from relcalc.commands.markov.system import Estimates, shortfall
from relcalc.core.estimate import SAMPLING_AIM, Estimate
from relcalc.core.memory import memory_limit
from relcalc.core.progress import progress
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.markov.renewal import Cycles, on_grid

# This much work takes about half a minute.
_MOST_WORK = 3e8
# Student's t for the batches is 2.66. The rest allows for stopping when the spread looks small.
_STANDARD_ERRORS = 2.8
# The mean of a batch is close to normal once it has so many outages.
_FEWEST_OUTAGES = 20
# A trigger that is expected less often than this may not have shown what it can do.
_FEWEST_TRIGGERS = 1000
# Something that no cycle has shown may still be due this often in as many cycles, since e⁻⁵ < 1%.
_UNSEEN_EVENTS = 5
# The longest cycle of the first round spans so many cells of the grid of ages. A much longer one
# makes the grid coarser.
_CELLS = 2048
_MOST_CELLS = 4 * _CELLS
# Within the first cells a curve may turn too quickly for a coarser grid to show this one's error.
_FEWEST_CELLS = 16


class BusyPeriods:
    """The cycles of one subsystem that have been played so far."""

    def __init__(self, subsystem: Subsystem, seed: int) -> None:
        self._subsystem = subsystem
        self._seed = seed
        self._cycles: Cycles | None = None
        self._work = 0
        self._is_overwhelmed = False

    # Most models never need cycles, so nothing is made for them beforehand.

    @cached_property
    def _local(self) -> LocalMoves:
        return LocalMoves(self._subsystem)

    @cached_property
    def _totals(self) -> Totals:
        return Totals.zeros(self._local)

    def refined(
        self,
        measure: Callable[["BusyPeriods"], Estimates],
        improve: Callable[[Estimates], Estimates],
    ) -> Estimates:
        """Play cycles until a measurement meets its aim, or is seen to be out of reach.

        `improve` adds what is known from elsewhere to the measured estimates.
        """
        if not self._work and memory_limit() >= BYTES_IN_A_ROUND:
            self._play_round()
        while self.is_usable:
            estimates = improve(measure(self))
            # An error falls as the square root of the work.
            work_needed = self._work * shortfall(estimates) ** 2
            if not self._work < work_needed < _MOST_WORK:
                return estimates
            self._play_round()
        return improve({})

    @property
    def is_usable(self) -> bool:
        """Whether the cycles so far are a fair sample, with enough outages to judge its error."""
        fewest_outages = self._totals.failures.sum(axis=1).min()
        return not self._is_overwhelmed and fewest_outages >= _FEWEST_OUTAGES

    def _play_round(self) -> None:
        progress("Simulating busy periods", self._work)
        generator = np.random.default_rng([self._seed, self._work])
        played = Round(self._subsystem, self._local, self._totals, generator)
        try:
            played.play()
        except Overwhelmed:
            self._is_overwhelmed = True
            return
        finally:
            self._work += played.work

        longest = max(ages.max(initial=0) for ages in played.cycle_ends.ages)
        while self._cycles and longest > _MOST_CELLS * self._cycles.cell:
            self._cycles = self._cycles.coarser()
        cell = self._cycles.cell if self._cycles else longest / _CELLS
        shape = (BATCHES, int(longest / cell) + 2)

        def counted(moments: Moments) -> Array:
            ages = np.concatenate(moments.ages)
            return on_grid(np.concatenate(moments.batches), ages / cell, shape)

        kinds = (played.cycle_ends, played.outage_starts, played.outage_ends)
        cycles = Cycles(cell, *map(counted, kinds))
        self._cycles = self._cycles.plus(cycles) if self._cycles else cycles

    # The long run.

    def _chance_unseen(self) -> float:
        """Return the share of time that may belong to what the cycles have seldom or never shown.

        That is a trigger which is seldom drawn, or a rare coincidence among the longest jobs.
        """
        local = self._local
        total_time = self._totals.time.sum()
        is_rare = local.highest_rates * total_time < _FEWEST_TRIGGERS
        job_times = floats([entry.mean_restoration_time for entry, _ in self._subsystem.classes])
        all_jobs = (job_times * self._subsystem.class_sizes)[local.class_of_trigger]
        # The line that builds up behind such a job takes about as long again to clear.
        from_rare_triggers = 2 * (local.highest_rates * all_jobs) @ is_rare
        from_coincidences = _UNSEEN_EVENTS * job_times.max() / total_time
        return float(from_rare_triggers + from_coincidences)

    def _estimate(
        self, value: Array, by_batch: Array, other_error: Array | float = 0.0, slope: float = 1.0
    ) -> Estimate:
        """Give a value the error of its batches.

        The value moves by at most `slope` times the chance that is unseen.
        """
        half_width = _STANDARD_ERRORS * by_batch.std(axis=0, ddof=1) / math.sqrt(BATCHES)
        error = half_width + other_error + slope * self._chance_unseen()
        return Estimate(value, error, "simulation", aim=SAMPLING_AIM)

    def _ratio(self, amounts: Array, bases: Array, slope: float = 1.0) -> Estimate:
        """Estimate a ratio of totals, from `amounts` [batches, ...] and `bases` [batches].

        `slope` is as for `_estimate`.
        """
        by_batch = (amounts.T / np.maximum(bases, TINY)).T
        return self._estimate(amounts.sum(axis=0) / bases.sum(), by_batch, slope=slope)

    @property
    def _highest_frequency(self) -> float:
        return float(self._local.highest_rates @ self._local.is_failure)

    def long_run(self) -> Estimates:
        totals = self._totals
        failures = totals.failures.sum(axis=1)
        return {
            "availability": self._ratio(totals.time - totals.downtime, totals.time),
            "unavailability": self._ratio(totals.downtime, totals.time),
            "failure_frequency": self._ratio(failures, totals.time, self._highest_frequency),
        }

    def busy_crews(self) -> Estimate:
        crews = self._subsystem.crews or 0
        return self._ratio(self._totals.repair_time, self._totals.time, crews).as_side_column()

    def components(self, entry_count: int) -> Estimates:
        """Return the computed columns of the table `components`, each [entries]."""
        local = self._local
        totals = self._totals
        entries = [self._subsystem.classes[number].entry for number in local.class_of_state]
        # These two add up local states, or triggers, by entry. Each row has a single 1.
        state_of_entry = np.eye(entry_count)[[entry.number for entry in entries]]
        trigger_of_entry = np.eye(entry_count)[[cause.entry for cause in local.causes]]
        shares_failed = local.failed / floats([len(entry.members) for entry in entries])
        is_common = np.array([cause.rate == "common_cause_rate" for cause in local.causes])

        def mean_over_time(values: Array) -> Estimate:
            return self._ratio((totals.time_in_state * values) @ state_of_entry, totals.time)

        def share_of(is_counted: Array) -> Estimate:
            all_failures = totals.failures.sum(axis=1)
            slope = self._highest_frequency * totals.time.sum() / all_failures.sum()
            failures = (totals.failures * is_counted) @ trigger_of_entry
            share = self._ratio(failures, all_failures, slope)
            # The spread says little of an entry that has brought about few failures, or none.
            error = share.error + _UNSEEN_EVENTS / all_failures.sum()
            is_possible = is_counted @ trigger_of_entry > 0
            return replace(share, error=np.where(is_possible, error, 0.0))

        columns = {
            "unavailability": mean_over_time(shares_failed),
            "failure_share": share_of(local.is_failure),
            "common_cause_share": share_of(is_common),
            "stock_empty": mean_over_time(local.is_stock_empty),
        }
        return {name: column.as_side_column() for name, column in columns.items()}

    # Over time.

    def _over_time(self, times: Array) -> tuple[Estimate, Estimate, Estimate]:
        """Return the unavailability, and the downtime and the failures so far, each [times]."""
        assert self._cycles
        all_cycles = self._cycles.merged()
        values = all_cycles.expectations(times)
        grid_errors = np.abs(np.subtract(values, all_cycles.coarser().expectations(times)))
        by_batch = self._cycles.expectations(times)
        slopes = (1.0, times.max(), times.max() * self._highest_frequency)
        fields = zip(values, by_batch, grid_errors, slopes, strict=True)
        chance, downtime, failures = (
            self._estimate(value[0], batches, grid_error[0], slope)
            for value, batches, grid_error, slope in fields
        )
        return chance, downtime, failures

    def _can_judge_error_at(self, times: Array) -> Array:
        """Tell which times are late enough for the spread and the coarser grid to say anything."""
        assert self._cycles
        has_outages = self._cycles.outages_by(times).min(axis=0) >= _FEWEST_OUTAGES
        return np.asarray(has_outages & (times >= _FEWEST_CELLS * self._cycles.cell))

    def availability(self, times: Array) -> Estimates:
        down, _, _ = self._over_time(times)
        error = np.where(self._can_judge_error_at(times), down.error, 1.0)
        chances = np.clip(down.value, 0, 1)
        return {
            "availability": Estimate(1 - chances, error, down.method, aim=down.aim),
            "unavailability": Estimate(chances, error, down.method, aim=down.aim),
        }

    def mission_means(self, end: float) -> Estimates:
        times = floats([end])
        if not self._can_judge_error_at(times).all():
            return {}
        _, downtime, failures = self._over_time(times)
        return {
            "mean_unavailability": downtime.pick(0).scaled(1 / end),
            "expected_failures": failures.pick(0),
        }
