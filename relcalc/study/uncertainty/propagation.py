"""This module computes the wanted quantities at many draws, by randomised quasi-Monte Carlo.

A *source* is one uncertain thing in the model. It takes one uniform number for each draw, or a few,
and each of those is a *dimension*. The draws are Sobol points in those dimensions, in SETS *sets*
that are scrambled independently.

A quantity is computed for many draws at once where the analysis can do that. The draws that it gets
in one call are a *batch*. Any other quantity is computed by solving one draw at a time. So is
any draw for which a batch has no value, which is called a *gap*.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relcalc.core.analysis import Quantity
from relcalc.core.memory import batches, reserve
from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.estimation import sobol
from relcalc.study.quantities import Quantities
from relcalc.study.uncertainty.batches import BatchDrawer
from relcalc.study.uncertainty.out_of_range import out_of_range
from relcalc.study.uncertainty.single_draws import DrawSolver, SolvedDraw
from relcalc.study.uncertainty.sources import Sources
from relcalc.study.uncertainty.statistics import SETS, bins_of
from relcalc.study.workers import map_in_parallel

# Each single draw is solved to this tolerance, which is far below the sampling error.
_DRAW_RTOL = 1e-4
# A Sobol point may be 0. This moves each to the middle of its cell.
_HALF_SOBOL_CELL = 0.5 / 2**sobol.BITS
# This number goes into the seed. It only has to differ from those that the solvers and
# `--simulate` use, so that the draws are independent of theirs.
_STREAM = 3

# These limit the work on quantities that nobody required: see `_limited_single_draws`.
FEW_DRAWS = 1024
_MOST_COMPONENTS_FOR_SINGLE_DRAWS = 100
_FEW_GAPS_IN_A_LARGE_MODEL = 16

# Sets are solved together up to so many draws, since each call has a fixed cost besides.
_DRAWS_SOLVED_TOGETHER = 4096
# The numbers that a batch holds for each draw, for each dimension and for each component.
_VALUES_PER_DIMENSION = 16
_VALUES_PER_COMPONENT = 6
_MOST_VALUES_IN_A_BATCH = 4e7
# Making a set takes three doubles for each uniform number. Summarising a quantity takes five for
# each draw.
_BYTES_PER_UNIFORM = 24.0
_BYTES_PER_VALUE = 40.0
_ADVICE = "ask for fewer with --uncertainty"


class SolvedBatch(NamedTuple):
    """Each quantity's value at each draw, or NaN, and the number of draws clipped at each key."""

    values: dict[Quantity, Array]
    clipped: Counter[str]
    size: int


def _extra_cost(cost_name: str) -> Quantity:
    """Name what a decision costs over each draw's own best, as `POLICY.extra_cost_rate`.

    `cost_name` is the path of the best cost, `POLICY.cost_rate`.
    """
    return Quantity(cost_name.replace("cost_rate", "extra_cost_rate"))


def _concatenated(parts: list[SolvedBatch]) -> SolvedBatch:
    """Join batches. One that lacks a quantity leaves gaps in it."""
    values = {}
    for quantity in dict.fromkeys(quantity for part in parts for quantity in part.values):
        by_part = [part.values.get(quantity, np.full(part.size, np.nan)) for part in parts]
        values[quantity] = np.concatenate(by_part)
    clipped = sum((part.clipped for part in parts), Counter[str]())
    return SolvedBatch(values, clipped, sum(part.size for part in parts))


class Propagation:
    """Solves one model at draws of its sources, and holds the outcome of the last `run`."""

    def __init__(self, sources: Sources, quantities: Quantities, jobs: int) -> None:
        self.sources = sources
        self.analysis = quantities.analysis
        self.jobs = jobs
        self._drawer = BatchDrawer(sources)
        # A model of `fit`, for one, has no components.
        entries = getattr(self.analysis.model, "components", {})
        self._component_count = sum(entry.count for entry in entries.values())

        self.count = 0
        # Each has shape [SETS, draws in each], with NaN where a draw gave no value. A quantity may
        # have fewer draws than `count`.
        self.values: dict[Quantity, Array] = {}
        # The bin of each uniform number, with shape [dimensions, SETS, draws in each].
        self.bins = np.zeros((0, SETS, 0), np.uint8)
        # Whether any quantity came for all draws at once.
        self.is_quick = False
        # The number of draws that were solved singly to fill the gaps in batches.
        self.gap_count = 0
        self.left_out: list[Quantity] = []
        self.clipped = Counter[str]()
        # For each draw that could not be solved, the reason.
        self.failures: list[str] = []

    def run(
        self,
        count: int,
        required: Sequence[Quantity],
        others: Sequence[Quantity],
        decisions: dict[str, list[tuple[str, str]]],
    ) -> None:
        """Solve at least `count` draws. The `others` may get fewer draws, or be left out."""
        set_size = math.ceil(count / SETS)
        # This is the order of the summary, in which warnings will list them.
        wanted = list(dict.fromkeys([*others, *required]))
        self.count = SETS * set_size
        # A bin takes one byte.
        bytes_per_draw = self.sources.dimensions + _BYTES_PER_VALUE * len(wanted)
        reserve(self.count * bytes_per_draw, "The draws", _ADVICE)
        self.failures = []
        self._run_in_batches([*wanted, *map(_extra_cost, decisions)], set_size)
        self._fill_gaps(required, decisions, set_size)
        self.is_quick = bool(self.values)
        decisions = {
            name: changes
            for name, changes in decisions.items()
            if _extra_cost(name) not in self.values
        }

        remaining = [quantity for quantity in wanted if quantity not in self.values]
        remaining, set_size = self._limited_single_draws(remaining, required, set_size)
        # What cannot be solved singly is listed in `left_out`, and the user is warned of it.
        if (remaining or decisions) and self.sources.can_be_written:
            self._run_singly(replace(self.solver(remaining), decisions=decisions), set_size)
        self.left_out = [quantity for quantity in wanted if quantity not in self.values]

    def _limited_single_draws(
        self, remaining: list[Quantity], required: Sequence[Quantity], set_size: int
    ) -> tuple[list[Quantity], int]:
        """Return which of the remaining quantities to solve singly, and the size of their sets.

        Single draws are slow. If all the required quantities came in batches, the rest of the
        summary should not make the run many times longer.
        """
        single_draws_are_needed = not self.is_quick or not set(remaining).isdisjoint(required)
        if single_draws_are_needed:
            return remaining, set_size
        smaller_size = min(set_size, FEW_DRAWS // SETS)
        if self._component_count > _MOST_COMPONENTS_FOR_SINGLE_DRAWS:
            return [], smaller_size
        return remaining, smaller_size

    def _run_in_batches(self, wanted: Sequence[Quantity], set_size: int) -> None:
        parts = []
        bins = []
        groups_of_sets = list(batches(SETS, set_size, _DRAWS_SOLVED_TOGETHER))
        for group in groups_of_sets:
            progress("Solving draws", group.start, SETS)
            set_numbers = range(SETS)[group]
            uniforms = np.hstack([self.uniforms(number, set_size) for number in set_numbers])
            parts.append(self.solve_together(wanted, uniforms, len(groups_of_sets)))
            bins.append(bins_of(uniforms))
        values, self.clipped, _ = _concatenated(parts)
        self.values = {quantity: drawn.reshape(SETS, -1) for quantity, drawn in values.items()}
        self.bins = np.hstack(bins).reshape(-1, SETS, set_size)

    def _fill_gaps(
        self,
        required: Sequence[Quantity],
        decisions: dict[str, list[tuple[str, str]]],
        set_size: int,
    ) -> None:
        """Solve the gaps singly. If that is too much work, drop the quantities that have them."""
        gaps = {quantity: np.isnan(drawn).ravel() for quantity, drawn in self.values.items()}
        gaps = {quantity: is_gap for quantity, is_gap in gaps.items() if is_gap.any()}
        self.gap_count = 0
        if not gaps:
            return
        columns = np.flatnonzero(np.any(list(gaps.values()), axis=0))
        is_large = self._component_count > _MOST_COMPONENTS_FOR_SINGLE_DRAWS
        are_few = columns.size <= (_FEW_GAPS_IN_A_LARGE_MODEL if is_large else FEW_DRAWS)
        are_needed = len(gaps) == len(self.values) or not gaps.keys().isdisjoint(required)
        if not (self.sources.can_be_written and (are_few or are_needed)):
            self.values = {key: drawn for key, drawn in self.values.items() if key not in gaps}
            return

        self.gap_count = columns.size
        extra_costs = set(map(_extra_cost, decisions))
        solver = replace(
            self.solver([quantity for quantity in gaps if quantity not in extra_costs]),
            decisions={name: decisions[name] for name in decisions if _extra_cost(name) in gaps},
        )
        solved = self._single_values(solver, self._all_uniforms(set_size)[:, columns])
        for quantity, drawn in solved.items():
            self.values[quantity].flat[columns] = drawn

    def _run_singly(self, solver: DrawSolver, set_size: int) -> None:
        solved = self._single_values(solver, self._all_uniforms(set_size))
        self.values |= {quantity: drawn.reshape(SETS, -1) for quantity, drawn in solved.items()}

    def _single_values(self, solver: DrawSolver, uniforms: Array) -> dict[Quantity, Array]:
        """Solve draws singly, and note those that were clipped or could not be solved."""
        solved = self.solve_singly(solver, uniforms)
        # The same draws may have been solved before for other quantities, so the most are kept.
        failures = [draw.failure for draw in solved if draw.failure]
        self.failures = max(self.failures, failures, key=len)
        self.clipped |= Counter(key for draw in solved for key in draw.clipped)

        quantities = [*solver.wanted, *map(_extra_cost, solver.decisions)]
        no_values = [None] * len(quantities)
        by_draw = floats([draw.values or no_values for draw in solved])
        return dict(zip(quantities, by_draw.T, strict=True))

    def _all_uniforms(self, set_size: int) -> Array:
        return np.hstack([self.uniforms(number, set_size) for number in range(SETS)])

    def uniforms(self, set_number: int, count: int) -> Array:
        """Return the first `count` points of one set, with shape [dimensions, count]."""
        dimensions = self.sources.dimensions
        reserve(_BYTES_PER_UNIFORM * dimensions * count, "A set of draws", _ADVICE)
        generator = np.random.default_rng([self.analysis.settings.seed, _STREAM, set_number])
        # Any further dimensions are plainly random.
        sobol_dimensions = min(dimensions, sobol.MOST_DIMENSIONS)
        (scrambler,) = generator.spawn(1)
        even_rows = sobol.sobol_points(sobol_dimensions, count, scrambler) + _HALF_SOBOL_CELL
        random_rows = generator.random((dimensions - sobol_dimensions, count))
        return np.vstack([even_rows, random_rows])

    def solve_together(
        self, wanted: Sequence[Quantity], uniforms: Array, call_count: int = SETS
    ) -> SolvedBatch:
        """Compute those of the quantities that the analysis gives for all draws at once.

        `call_count` is how many calls like this one the whole run makes.
        """
        dimensions, draw_count = uniforms.shape
        values_per_draw = (
            _VALUES_PER_DIMENSION * dimensions + _VALUES_PER_COMPONENT * self._component_count
        )
        slices = list(batches(draw_count, values_per_draw, _MOST_VALUES_IN_A_BATCH))
        batch_count = call_count * len(slices)
        parts = [self._solve_batch(wanted, uniforms[:, part], batch_count) for part in slices]
        return _concatenated(parts)

    def _solve_batch(
        self, wanted: Sequence[Quantity], uniforms: Array, batch_count: int
    ) -> SolvedBatch:
        """Solve one batch. If the analysis refuses it, offer it the draws that are in range."""
        size = uniforms.shape[1]
        is_offered = np.ones(size, dtype=bool)
        draws = self._drawer.draws(uniforms, batch_count)
        answers = self.analysis.at_draws(draws, wanted)
        if not answers and self.sources.can_be_written:
            is_offered = ~out_of_range(self.sources, uniforms, draws.values.values())
            if 0 < is_offered.sum() < size:
                draws = self._drawer.draws(uniforms[:, is_offered], batch_count)
                answers = self.analysis.at_draws(draws, wanted)

        values = {}
        for quantity, drawn in answers.items():
            if not np.isnan(drawn).all():
                values[quantity] = np.full(size, np.nan)
                values[quantity][is_offered] = drawn
        clipped = {key: int(outside.sum()) for key, outside in draws.clipped.items()}
        # If the analysis gave nothing, the single draws will count what is clipped.
        return SolvedBatch(values, Counter(clipped if answers else {}), size)

    def solver(self, wanted: Sequence[Quantity]) -> DrawSolver:
        """Return a solver of single draws, for these quantities."""
        model = self.sources.model
        settings = self.analysis.settings
        looser = replace(settings, rtol=max(settings.rtol, _DRAW_RTOL))
        return DrawSolver(model.document, model.kind, looser, wanted)

    def solve_singly(self, solver: DrawSolver, uniforms: Array) -> list[SolvedDraw]:
        """Solve the draw at each column of the uniform numbers."""
        draws = self.sources.single_draws(uniforms)
        solved: list[SolvedDraw] = []
        for outcome in map_in_parallel(solver, draws, self.jobs):
            progress("Solving draws", len(solved), len(draws))
            solved.append(outcome)
        return solved
